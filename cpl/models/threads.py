"""Hold numerical libraries to one thread while a model learns.

Their sums then run in one order, so a seed gives one result whatever the number of cores, and whatever else is being
fitted at the time.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any


class _ProcessWideLimits:
    """OpenBLAS's thread count and the warning filters belong to the whole process.

    So the first fit to start sets them and the last to end restores them; otherwise one would lift another's.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.fits = 0
        self.restore = ExitStack()

    def __enter__(self) -> None:
        import sklearn  # noqa: F401  (loads the libraries whose threads are counted)

        with self.lock:
            if not self.fits:
                for library in _thread_pools().select(internal_api="openblas").lib_controllers:
                    self.restore.callback(_set_threads, library, library.num_threads)
                    _set_threads(library, 1)
                self.restore.enter_context(warnings.catch_warnings())
                _silence_scikit_learn()
            self.fits += 1

    def __exit__(self, *error: object) -> None:
        with self.lock:
            self.fits -= 1
            if not self.fits:
                self.restore.close()


_LIMITS = _ProcessWideLimits()


@contextmanager
def one_thread() -> Iterator[None]:
    """Apply the limit. It may be nested, and entered from several threads. OpenMP and MKL count per thread."""
    with _LIMITS, _thread_pools().limit(limits=1):
        yield


def _set_threads(library: Any, count: int) -> None:
    """Set OpenBLAS's count from a new thread: threadpoolctl obeys only the first thread to set it, until that ends."""
    setter = threading.Thread(target=library.set_num_threads, args=(count,))
    setter.start()
    setter.join()


def _silence_scikit_learn() -> None:
    """Drop two warnings: that a fit is rough, which the guarantee allows; and one that threads set off falsely.

    scikit-learn empties and refills the warning filters around each task. On two threads, one may find them empty and
    complain. So no filter can be relied on, and these warnings are also stopped where they would be shown.
    """
    from sklearn.exceptions import ConvergenceWarning

    false_alarm = "`sklearn.utils.parallel.delayed` should be used"
    warnings.simplefilter("ignore", ConvergenceWarning)
    warnings.filterwarnings("ignore", false_alarm)
    show = warnings.showwarning

    def show_others(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, ConvergenceWarning) and not str(message).startswith(false_alarm):
            show(message, category, *place, **more)

    warnings.showwarning = show_others


@cache
def _thread_pools() -> Any:
    """Find the thread pools loaded so far. Importing scikit-learn first loads numpy's, SciPy's and its own."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
