"""The jobs under way, each with its progress, time left and Cancel."""

import time
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QPushButton, QWidget

from app.tasks import Job, Tasks
from app.widgets.basics import button, column, label, row

_PATIENCE = 0.25  # seconds: a shorter job would only flicker


class JobsBar(QWidget):
    """This bar shows a line for each titled job that is under way, or else "Ready"."""

    def __init__(self, tasks: Tasks) -> None:
        super().__init__()
        self._tasks = tasks
        self._lines: dict[Job, _Line] = {}
        self._idle = label("Ready", "faint")
        self._idle.setMinimumHeight(QPushButton("Cancel").sizeHint().height())  # so that nothing jumps
        self._column = column(self._idle, margin=4)
        self._column.setSpacing(0)
        self.setLayout(self._column)
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._update)
        tasks.started.connect(self._wake)

    def _wake(self) -> None:
        """Start following the jobs."""
        if not self._timer.isActive():
            self._timer.start()

    def _update(self) -> None:
        """Add, move on and remove lines to match the jobs, and stop following once there are none."""
        jobs = [job for job in self._tasks.jobs.values() if job.title and time.monotonic() - job.started > _PATIENCE]
        for job in set(self._lines) - set(jobs):
            self._lines[job].hide()
            self._lines.pop(job).deleteLater()
        self._idle.setVisible(not jobs)
        for job in jobs:
            if job not in self._lines:
                self._lines[job] = _Line(job, self._tasks)
                self._column.addWidget(self._lines[job])
            self._lines[job].follow(job)
        if not self._tasks.jobs:
            self._timer.stop()


class _Line(QWidget):
    """A line shows one job's title, stage, time left and progress, with Cancel."""

    def __init__(self, job: Job, tasks: Tasks) -> None:
        super().__init__()
        self._stage = label(wrap=False)
        self._left = label(role="faint", wrap=False)
        self._bar = QProgressBar()
        self._bar.setFixedWidth(260)
        cancel = button("Cancel", partial(tasks.cancel, job.slot))
        self.setLayout(row(label(job.title, "heading", wrap=False), self._stage, None, self._left, self._bar, cancel))

    def follow(self, job: Job) -> None:
        """Show how far the job has got. Until it has made progress, the bar only shows that it is busy."""
        stage, fraction, _ = job.progress
        self._stage.setText(stage)
        self._bar.setRange(0, 100 if fraction else 0)
        self._bar.setValue(int(100 * fraction))
        self._left.setText("" if job.seconds_left is None else f"about {duration(job.seconds_left)} left")


def duration(seconds: float) -> str:
    """Return a time in words: in seconds up to 90 s, then in minutes up to 90 min, then in hours."""
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
