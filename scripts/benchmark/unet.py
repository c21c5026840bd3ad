"""``facies`` on F3 beside a plain PyTorch U-Net: time and accuracy, in alternating runs."""

import sys
from functools import partial
from pathlib import Path

from harness import THREADS, Cost, measure, race, report, seisml, workspace
from scoring import Score, Survey, labelled_surveys

STEPS = (150, 300, 600)  # the peer is timed at the fewest of these that reach ``WANTED``
WANTED = 0.98
ROUNDS = 3
MOST_TIME = {"quick": 0.6, "normal": 1}


def plain_unet(survey: Survey, steps: int) -> Cost:
    script = Path(__file__).resolve().with_name("plain_unet.py")
    files = [str(survey.amplitude), str(survey.train), "facies_classification_peer.sgy"]
    return measure([sys.executable, str(script), *files, str(steps), str(THREADS)])


if __name__ == "__main__":
    with workspace(__doc__) as f3:
        survey = labelled_surveys(f3)[0]
        for steps in STEPS:
            peer = partial(plain_unet, survey, steps)
            seconds, theirs = peer().seconds, Score.of(survey, tag="peer").away.accuracy
            report(f"U-Net, {steps} steps: accuracy", theirs, detail=f"{seconds:.0f} s")
            if theirs >= WANTED:
                break
        command = f"facies {survey.amplitude} --labels {survey.train} --no-report"
        ours = [
            partial(seisml, f"{command} --effort {name} --project {name}") for name in MOST_TIME
        ]
        *times, other = race(*ours, peer, rounds=ROUNDS)
        for (effort, most), own in zip(MOST_TIME.items(), times, strict=True):
            accuracy = Score.of(survey, tag=effort).away.accuracy
            report(f"facies, {effort}: accuracy", accuracy, least=round(theirs, 4))
            detail = f"{own:.0f} against {other:.0f} s"
            report("  time over the U-Net's", own / other, most=most, detail=detail)
