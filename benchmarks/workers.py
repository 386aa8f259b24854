"""Whether two workers plan a continent 1.6 times as fast as one. Writes docs/results/workers.md."""

from statistics import mean, stdev

from common import kept, made_by, solved, table, write_page
from versions import SEEDS

SETTINGS = (1, 32), (2, 20)  # workers, and seconds
ROUNDS = 12


def coverage(workers, limit_s, seed, round_):
    plan, _ = solved("brazil", "--workers", workers, "--time-limit", limit_s, "--seed", seed)
    return kept("brazil", f"{workers}.{seed}.{round_}", plan).coverage


def one_round(round_):
    """Each setting's mean over the seeds."""
    runs = [[coverage(*setting, seed, round_) for setting in SETTINGS] for seed in SEEDS]
    return [mean(each) for each in zip(*runs, strict=True)]


def main():
    solved("generated-large", "--time-limit", 1)  # compiles
    rounds = [one_round(round_) for round_ in range(ROUNDS)]
    rows = [
        [*setting, f"{mean(means):.5f}", f"{min(means):.5f} to {max(means):.5f}"]
        for setting, means in zip(SETTINGS, zip(*rounds, strict=True), strict=True)
    ]
    leads = [two - one for one, two in rounds]
    write_page(
        "workers",
        f"""
# Two workers against one

{made_by(__file__)} A round solves brazil with seeds 1 to 3 in both settings, by turns, and takes each one's mean.
Runs that stop by the clock differ by more than the settings do, so there are {ROUNDS} rounds, and all count.

{table(["`--workers`", "`--time-limit`", "Mean coverage", "Lowest and highest round"], rows)}

Two workers less one is {mean(leads):+.5f}, with a standard error of {stdev(leads) / ROUNDS**0.5:.5f}.
Two reach at least what one does in {sum(lead >= 0 for lead in leads)} of the {ROUNDS} rounds.
""",
    )


if __name__ == "__main__":
    main()
