"""``analyze`` against the average that the engine itself printed.

``python -m benchmarks.real_outputs FILE...`` prints a row for each state point of each file, and
then the totals. It exits with 1 if a mean lies outside the engine's own error.
"""

import sys
from statistics import median

import isopilot


def main(*files):
    points, refused = [], 0
    for file in files:
        try:
            found = isopilot.analyze(file).points
        except isopilot.InputError as error:
            refused += 1
            print(f"refused   {error}")
            continue
        for point in found:
            points.append(point)
            own = point["engine"] or {}
            print(
                f"{'OUTSIDE' if is_outside(point) else 'read':9} {point['column']}"
                f" {shown(point['mean'])} ± {shown(point['half_width'])},"
                f" engine {shown(own.get('mean'))} ± {shown(own.get('error'))}; {point['status']},"
                f" {point['n']} of {point['samples']} {point['basis']}; {file}"
            )
    compared = [each for each in points if each["engine"] and each["engine"]["error"]]
    outside = sum(map(is_outside, compared))
    apart = [abs((x["mean"] or 0) / x["engine"]["mean"] - 1) for x in compared] or [0]
    varying = [each for each in points if each["status"] != "constant"]
    bounded = sum(bool(each["half_width"]) for each in varying)
    print(f"\n{len(files)} files, {refused} refused; {len(points)} state points")
    print(f"{bounded} of {len(varying)} that vary have an interval")
    print(f"{len(compared) - outside} of {len(compared)} are within the engine's own error")
    print(f"they differ from its mean by a median {median(apart):.3%}, at most {max(apart):.2%}")
    return outside > 0


def is_outside(point):
    own = point["engine"]
    return bool(own and own["error"]) and abs((point["mean"] or 0) - own["mean"]) > own["error"]


def shown(value):
    return "–" if value is None else f"{value:.5g}"


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
