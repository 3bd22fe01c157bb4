"""The public API in short: python examples/api_example.py"""

from pathlib import Path

import numpy as np

import towtank

here = Path(__file__).parent

# Open-water curves of a published propeller, at model and at full scale.
curves = towtank.open_water(here / "vp1304" / "campaign.toml")
best = max(curves["ship"], key=lambda row: row["eta0"])
print(f"Best efficiency of the ship's propeller: {best['eta0']:.3f} at J = {best['J']:.1f}")

# Power and rpm, each with its 95% interval.
prediction = towtank.predict(here / "single_screw" / "campaign.toml", method="ittc78")
for row in prediction["speeds"]:
    power, interval = row["delivered_power_kw"], row["delivered_power_kw_u95"]
    print(f"{row['speed_kn']:.1f} kn: {power:.0f} +- {interval:.0f} kW at {row['rpm']:.1f} rpm")

# A recording's channels as NumPy arrays, and the means over a window of it.
sweep = here / "single_screw" / "quasi_steady_1.csv"
run = towtank.read_run(sweep)
print(f"Thrust peaks at {run['thrust'].max():.1f} {run.units['thrust']}")
(point,) = towtank.reduce(sweep, windows=[(0, 40)])["points"]
print(f"Mean speed: {point['channels']['speed']['mean']:.3f} m/s")

# Arrays or a DataFrame in, headed as a table would be; a DataFrame out. Try .plot() too.
j = np.linspace(0.1, 0.9, 9)
table = {"J": j, "KT": 0.45 - 0.3 * j - 0.12 * j**2, "10KQ": 0.64 - 0.36 * j - 0.14 * j**2}
frame = towtank.open_water(table).to_dataframe()
print(f"Best efficiency of these curves: {frame['eta0'].max():.3f}")

# The equations, on their own.
reynolds = towtank.physics.reynolds_number(1.5, 5.0, towtank.physics.fresh_water_viscosity(15.0))
print(f"CF of a 5 m model at 1.5 m/s: {towtank.physics.ittc57_friction(reynolds):.5f}")

# Bad input raises one kind of error, which names file, place and cause.
try:
    towtank.predict(here / "vp1304" / "campaign.toml")
except towtank.InputError as error:
    print(f"{error.place}: {error.cause}")
