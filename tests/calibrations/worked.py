"""Loadings whose fit is known in closed form, in N, N m and V."""

import itertools

import numpy as np
from scipy.optimize import fsolve

from towtank.calibrations.record import Calibration


def fit_table(cli, folder, loads, outputs, *options):
    """Run `calibrate fit` on columns given as {header: values}. A `series` goes with the loads."""
    columns = loads | outputs
    table = folder / "loadings.csv"
    values = np.column_stack(list(columns.values()))
    np.savetxt(table, values, delimiter=",", header=",".join(columns), comments="")
    load_names = ",".join(header.split()[0] for header in loads if header != "series")
    output_names = ",".join(header.split()[0] for header in outputs)
    names = ("--loads", load_names, "--outputs", output_names)
    out = ("--out", folder / "cal.toml", "--force")
    return cli("calibrate", "fit", table, *names, *out, "--json", *options)


def stated(day, linear, uncertainties, serial="D1"):
    """A dynamometer of 500 N and 20 N m, as if it had been fitted."""
    loads = [
        {"name": "T", "unit": "N", "capacity": 500.0, "uncertainty": uncertainties[0]},
        {"name": "Q", "unit": "N m", "capacity": 20.0, "uncertainty": uncertainties[1]},
    ]
    outputs = [{"name": "a", "unit": "V"}, {"name": "b", "unit": "V"}]
    return Calibration(
        serial=serial, date=day, expires=day, loads=loads, outputs=outputs, linear=linear
    )


class Grid:
    """A dynamometer loaded on a five-by-five grid about zero.

    On such a grid the loads are orthogonal to each other and to their products, and the noise
    is orthogonal to all of these. So a fit returns the truth, and leaves exactly the noise.
    """

    capacity = np.array([400.0, 10.0])
    offset = np.array([0.1234, -0.0567])
    linear = np.array([[5.1e-3, 1.3e-2], [-2.3e-4, 0.31]])
    quadratic = np.array([[6e-8, 2e-6, -4e-5], [-3e-8, 5e-6, 2.2e-4]])  # TT, TQ, QQ

    def __init__(self):
        steps = np.array(list(itertools.product(range(-2, 3), repeat=2)), float)
        x, y = steps.T
        self.loads = steps / 2 * self.capacity
        cubic = 5 * x**3 - 17 * x
        self.noise = np.outer(cubic * y, [2e-5, -5e-5])
        self.outputs = np.array([self.response(load) for load in self.loads]) + self.noise
        (a, b), (c, d) = self.linear
        self.inverse = np.array([[d, -b], [-c, a]]) / (a * d - b * c)

        degrees_of_freedom = 25 - 6
        self.scatter = np.sqrt((self.noise**2).sum(axis=0) / degrees_of_freedom)
        self.linear_uncertainty = np.outer(self.scatter, (self.loads**2).sum(axis=0) ** -0.5)
        self.residuals = {
            "uncorrected": self._misfit(self.outputs / np.diag(self.linear)),
            "linear": self._misfit(self.outputs @ self.inverse.T),
            "final": self._misfit([self._solve(output) for output in self.outputs]),
        }
        squares = (self.residuals["final"] ** 2).sum(axis=0)
        self.standard_error_pct = np.sqrt(squares / degrees_of_freedom)

    def response(self, load):
        thrust, torque = load
        products = [thrust**2, thrust * torque, torque**2]
        return self.offset + self.linear @ load + self.quadratic @ products

    def _solve(self, output):
        return fsolve(lambda load: self.response(load) - output, [1.0, 1.0], xtol=1e-10)

    def _misfit(self, read):
        error = 100 * (np.array(read) - self.loads) / self.capacity
        return error - error.mean(axis=0)

    def gain_uncertainty(self, index, reference):
        of_matrix = sum(
            (self.inverse[index, gauge] * self.linear_uncertainty[gauge, index]) ** 2
            for gauge in (0, 1)
        )
        return np.sqrt(of_matrix + reference**2 + (self.standard_error_pct[index] / 100) ** 2)

    def fit(self, cli, folder, *options):
        loads = {"T [N]": self.loads[:, 0], "Q [N m]": self.loads[:, 1]}
        outputs = {"a [V]": self.outputs[:, 0], "b [V]": self.outputs[:, 1]}
        return fit_table(cli, folder, loads, outputs, *options)
