import numpy as np

from operating_models.schedules import von_bertalanffy


def test_von_bertalanffy_broadcasts_over_its_parameters():
    ages = np.arange(6.0)
    linf = np.array([[100.0], [50.0]])
    k = np.array([[0.2], [0.5]])
    t0 = np.array([[-1.0], [1.5]])
    lengths = von_bertalanffy(ages, linf, k, t0)
    np.testing.assert_allclose(lengths[0], 100 * (1 - np.exp(-0.2 * (ages + 1))))
    np.testing.assert_allclose(lengths[1, 2:], 50 * (1 - np.exp(-0.5 * (ages[2:] - 1.5))))
    assert lengths[1, :2].tolist() == [0, 0]
    np.testing.assert_array_equal(von_bertalanffy(3.0, linf, k, t0)[:, 0], lengths[:, 3])
