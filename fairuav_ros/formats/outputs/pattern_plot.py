"""A picture of a calibrated antenna: its pattern over the readings that it was fitted to."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from fairuav_ros.formats.outputs.plots import save_figure
from fairuav_ros.localization.calibration.pattern import PatternFit


def plot_pattern(path: Path, fit: PatternFit) -> None:
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    panel, angles_deg = figure.subplots(), np.arange(-180.0, 181.0)
    panel.plot(-fit.angle_deg, fit.gain_db, ".", ms=3, alpha=0.5, rasterized=True, label="readings")
    panel.plot(angles_deg, fit.antenna.gain_db(-angles_deg), label="pattern")
    panel.set(xlabel="heading, in degrees clockwise from the target")
    panel.set(ylabel="gain, dB", xticks=range(-180, 181, 45))
    panel.legend()
    save_figure(figure, path)
