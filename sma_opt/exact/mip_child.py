"""The child process that runs a PuLP solver. It saves each answer at once, since it may be killed."""

import inspect
import math
import pickle
import signal
import sys
import time
from pathlib import Path
from threading import Event
from typing import Any

import pulp

from sma_opt.exact.linear import Answer
from sma_opt.exact.mip import ANSWER, LOG, TASK, SolverTask, to_pulp

_ABSOLUTE_GAP = 1e-3
_SAVE_EVERY_S = 0.5


class _Solver:
    def __init__(self, folder: Path) -> None:
        self._folder, self._stop = folder, Event()
        signal.signal(signal.SIGINT, lambda *_: self._stop.set())
        self._task: SolverTask = pickle.loads((folder / TASK).read_bytes())
        self._problem, self._variables = to_pulp(self._task.model, -self._task.scale)
        self._answer, self._saved_at = Answer(None, math.inf), 0.0

    def solve(self) -> None:
        task = self._task
        left_s = task.deadline - time.monotonic()
        options = {"msg": False, "timeLimit": None if task.nodes else max(0.05, 0.97 * left_s - 0.1)}
        if task.solver == "HiGHS":
            self._highs(options)
        elif task.solver == "PULP_CBC_CMD":
            self._other(options | {"maxNodes": task.nodes, "logPath": str(self._folder / LOG)})
        else:
            self._other(options)

    def _highs(self, options: dict[str, Any]) -> None:
        import highspy

        kinds = highspy.cb.HighsCallbackType

        def listen(kind: Any, _message: str, news: Any, orders: Any, _data: object) -> None:
            if kind == kinds.kCallbackMipImprovingSolution:
                values = news.mip_solution
                self._save([values[variable.index] for variable in self._variables], None)
            else:
                orders.user_interrupt = self._stop.is_set()
                if time.monotonic() > self._saved_at + _SAVE_EVERY_S:
                    self._save(None, news.mip_dual_bound)

        solver = pulp.HiGHS(
            gapRel=0,
            gapAbs=_ABSOLUTE_GAP,
            callbackTuple=(listen, None),
            callbacksToActivate=[kinds.kCallbackMipInterrupt, kinds.kCallbackMipImprovingSolution],
            mip_feasibility_tolerance=1e-8,
            **options,
            **({"mip_max_nodes": min(self._task.nodes, 2**31 - 1)} if self._task.nodes else {}),
        )
        # PuLP misreads some of HiGHS's statuses and does not know others, so HiGHS is asked directly.
        solver.createAndConfigureSolver(self._problem)
        solver.buildSolverModel(self._problem)
        solver.callSolver(self._problem)
        highs, statuses = self._problem.solverModel, highspy.HighsModelStatus
        status, info = highs.getModelStatus(), highs.getInfo()
        if status not in (
            statuses.kOptimal,
            statuses.kTimeLimit,
            statuses.kInterrupt,
            statuses.kSolutionLimit,
        ):
            raise RuntimeError(f"HiGHS answered {highs.modelStatusToString(status)}")
        values = highs.getSolution().col_value
        solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
        solution = [values[variable.index] for variable in self._variables] if solved else None
        self._save(solution, info.mip_dual_bound if solved or info.mip_node_count > 0 else None)

    def _other(self, options: dict[str, Any]) -> None:
        kind = type(pulp.getSolver(self._task.solver, msg=False))
        gaps = {"gapRel": 0, "gapAbs": _ABSOLUTE_GAP}
        known = inspect.signature(kind).parameters
        if options["timeLimit"] and self._task.solver != "PULP_CBC_CMD":
            options["timeLimit"] = max(1, int(options["timeLimit"]))
        began = time.monotonic()
        self._problem.solve(kind(**options, **{name: gap for name, gap in gaps.items() if name in known}))
        # `status` says "Optimal" after a time-out too, and with some solvers so does `sol_status`.
        cut_short = self._stop.is_set() or time.monotonic() - began >= 0.9 * (
            options["timeLimit"] or math.inf
        )
        status = self._problem.sol_status
        if status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
            proved = status == pulp.LpSolutionOptimal and not cut_short
            bound = (self._problem.objective.value() or 0) - _ABSOLUTE_GAP if proved else None
            bound = getattr(getattr(self._problem, "solverModel", None), "ObjBound", bound)  # Gurobi's
            self._save([variable.varValue or 0 for variable in self._variables], bound)

    def _save(self, values: list[float] | None, lower_bound: float | None) -> None:
        if values is not None:
            self._answer = self._answer._replace(solution=[round(value) for value in values])
        if lower_bound is not None and math.isfinite(lower_bound):
            self._answer = self._answer._replace(bound=-lower_bound / self._task.scale)
        draft = self._folder / "draft"
        draft.write_bytes(pickle.dumps(self._answer))
        draft.replace(self._folder / ANSWER)
        self._saved_at = time.monotonic()


if __name__ == "__main__":
    _Solver(Path(sys.argv[1])).solve()
