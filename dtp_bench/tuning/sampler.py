"""Which setting to try next, by Optuna's tree-structured Parzen estimator.

Optuna stores nothing. The same seed and the same scores give the same settings, so a tuning that is started
again walks through its stored runs and goes on from there.
"""

from collections.abc import Callable, Mapping
from typing import Any

from dtp_bench.model import InputError
from dtp_bench.study.define.grids import Params
from dtp_bench.tuning.ranges import Choice, Range


def require_optuna() -> Any:
    try:
        import optuna
    except ImportError:
        raise InputError(
            "tuning needs Optuna: pip install 'dtp-bench[tune]', or in a clone pip install '.[tune]'"
        ) from None
    return optuna


def search(ranges: Mapping[str, Range], score: Callable[[Params], float], trials: int, seed: int) -> None:
    """One trial at a time, so that the order in which workers finish cannot change what comes next.

    A failure should score infinity: Optuna learns nothing from a trial that it is told has failed.
    """
    optuna = require_optuna()
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
        for _ in range(trials):
            trial = study.ask()
            # Sorted, since the order of the draws decides their values.
            drawn = {key: _draw(trial, key, ranges[key]) for key in sorted(ranges)}
            study.tell(trial, score(drawn))
    finally:
        optuna.logging.set_verbosity(verbosity)


def _draw(trial: Any, key: str, allowed: Range) -> object:
    if isinstance(allowed, Choice):  # by position, as Optuna takes only plain values
        return allowed.values[trial.suggest_categorical(key, range(len(allowed.values)))]
    suggest = trial.suggest_int if allowed.whole else trial.suggest_float
    return allowed.rounded(suggest(key, *allowed.values, log=allowed.logarithmic))
