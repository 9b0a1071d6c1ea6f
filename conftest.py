import os

# The tests run on several workers, whose linear algebra would otherwise fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collectstart(collector):
    # nbval compares the text of every output. HTML repeats that text in a form that changes
    # between versions of pandas, and stderr carries other libraries' notices.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html", "stderr")
