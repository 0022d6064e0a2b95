"""What the examples share: their options, and printing a published value beside ours."""

import argparse
from pathlib import Path


def options(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="use far fewer samples or terms")
    parser.add_argument("--figures", type=Path, default=Path("figures"), help="where to save them")
    return parser.parse_args()


def figure_path(settings, name):
    settings.figures.mkdir(parents=True, exist_ok=True)
    return settings.figures / name


def heading(text):
    print(f"\n{text}\n{'':34}{'published':>28}  ours")


def beside(what, published, ours):
    print(f"  {what:32}{published!s:>28}  {f'{ours:.4g}' if isinstance(ours, float) else ours}")


def exactly(what, published, ours):
    """For values that must agree to the last digit."""
    beside(what, published, ours)
    if str(published) != str(ours):
        raise SystemExit(f"{what} disagrees with the published value")


def interval(result):
    return "[{:.3g}, {:.3g}]".format(*result.confidence_interval)
