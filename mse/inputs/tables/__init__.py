"""The one reader of tables: from a file as people save it to numbers, or to an error that says where and why."""
