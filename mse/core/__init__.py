"""The records that every kind of rule, estimator and operating model shares."""
