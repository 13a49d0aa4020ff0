"""How --help is laid out: options by subject, and words for their values in place of Python's types."""

import re
from typing import Any

from typer.core import TyperCommand

_GENERAL = "Options"
_SUBJECTS = {
    "Choosing simulations": "name where all_resolutions dry_run",
    "Accuracy and size": "tol max_mismatch max_snr profile effort degree relative trim",
    "Reading the source": "metadata columns amplitude_scale time_scale",
    "Sources of Psi4": "quantity radius cutoff_frequency",
    "Modes, start and conventions": "lmax modes reference_time flip_sign correct_com",
    "The inspiral": "f_start window max_eccentricity",
    "The signal": "approximant total_mass masses distance snr inclination phi_ref taper_end",
    "Frequencies": "f_lower f_ref f_low sample_rate",
    "Detectors and noise": "detectors psd psd_kind gps_start duration",
    "Checks": "validate cross_validate model",
    "Limits": "max_error max_mode_mismatch max_strain_mismatch max_model_mismatch",
    "Running": "config jobs scheduler timeout threads",
    "Output": "output report plot no_plot force as_json help",
}
_FEW = 12
_VALUES = {"float": "NUMBER", "int": "N", "path": "PATH"}


class GroupedCommand(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [param for param in self.get_params(ctx) if param.param_type_name == "argument"]
        return ["[OPTIONS]", *map(_argument, arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        params = self.get_params(ctx)
        subjects = {name: title for title, names in _SUBJECTS.items() for name in names.split() if len(params) > _FEW}
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", _GENERAL, *_SUBJECTS)}
        for param in params:
            if not (record := param.get_help_record(ctx)):
                continue
            if param.param_type_name == "argument":
                sections["Arguments"].append((_argument(param), record[1].replace("[required]", "").strip()))
            else:
                flags = re.sub(r"<(.*)>", lambda kind: _VALUES.get(kind[1], "TEXT"), record[0])
                sections[subjects.get(param.name or "", _GENERAL)].append((flags, record[1]))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def _argument(param: Any) -> str:
    name = (param.metavar or param.name).upper().removesuffix("...") + "..." * (param.nargs == -1)
    return name if param.required else f"[{name}]"
