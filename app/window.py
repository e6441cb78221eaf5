"""The main window: its commands, and which study is open."""

import traceback
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QKeySequence, QUndoGroup
from PySide6.QtWidgets import QApplication, QInputDialog, QMainWindow, QMenu, QSizePolicy, QWidget

from app import preferences, theme
from app.document.remarks import Remarks
from app.panels.welcome import Welcome
from app.tasks import Tasks
from app.widgets import dialogs
from app.widgets.basics import button, column, empty, holding, row, without_shortcut
from app.widgets.dialogs import Answer
from app.widgets.jobs import JobsBar
from app.widgets.manual import Manual
from geocore.errors import InputError
from geocore.examples import Example
from geocore.release import version
from geocore.work import Work

if TYPE_CHECKING:  # these load the numerical libraries, which the window shows without
    from app.document.document import Document
    from app.document.opening import Study
    from app.workspace import Workspace

Keys = QKeySequence.StandardKey


class Window(QMainWindow):
    """The main window shows the welcome page or the open study, above the bar of jobs."""

    def __init__(self, workers: int | None = None) -> None:
        super().__init__()
        self.tasks = Tasks(self, workers)
        self._histories = QUndoGroup(self)
        self._remarks = Remarks(self)
        self._remarks.made.connect(self._complain, Qt.ConnectionType.QueuedConnection)
        self.document: Document | None = None
        self.workspace: Workspace | None = None
        self.manual: Manual | None = None
        self.tasks.scheduler = preferences.scheduler()
        self._icons: dict[QAction, str] = {}
        self._needing_study: list[QAction] = []
        system_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        self._dark = bool(preferences.stored().value("dark", system_dark, bool))
        theme.apply(self._dark)
        self._page = column()
        self.jobs = JobsBar(self.tasks)
        layout = column(self._page, self.jobs)
        self.setCentralWidget(holding(layout))
        layout.setStretchFactor(self._page, 1)
        self._add_commands()
        self.setAcceptDrops(True)
        self.resize(self.screen().availableSize().boundedTo(QSize(1440, 860)))
        if geometry := preferences.stored().value("geometry"):
            self.restoreGeometry(geometry)
        self._show()

    def open_path(self, path: Path) -> None:
        """Open a saved project or a recipe in place of the current study."""
        self._open("saved", path)

    def open_example(self, example: Example) -> None:
        """Open an example in place of the current study."""
        self._open("example", example)

    def import_files(self, paths: Sequence[Path] = ()) -> None:
        """Open the import dialog on some files, starting a blank study if none is open.

        With no paths it shows the study's files, or asks for some if it has none.
        """
        from app.document import opening
        from app.panels.data.import_dialog import ImportDialog, choose_files

        if not paths and not (self.document and self.document.recipe.files):
            paths = choose_files(self)
            if not paths:
                return
        if not self.document:
            self._adopt(opening.blank())
        assert self.document
        ImportDialog(self.document, paths, self).open()

    def run_all(self, afresh: bool = False) -> None:
        """Run every step that the study calls for. `afresh` also makes again what an earlier release made."""
        self._finish_typing()
        if self.document:
            self.document.run_all(afresh)

    def save(self, elsewhere: bool = False, then: Callable[[], object] = lambda: None) -> None:
        """Save the study, and call `then` once it is saved.

        The user is asked for a folder if the study has none yet, or is to go `elsewhere`.
        """
        self._finish_typing()
        if not (document := self.document):
            return
        if document.has_home and not elsewhere:
            document.save(then=then)
        elif path := dialogs.file_to_save(self, "Save the project as a new folder", document.title, {}):
            document.save(path, then)

    def report_unexpected(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        """Record an uncaught exception in the log, and tell the user unless a modal dialog is open."""
        details = "".join(traceback.format_exception(kind, error, trace))
        log = preferences.home() / "errors.log"
        with log.open("a", encoding="utf-8") as file:
            file.write(details)
        if not QApplication.activeModalWidget():
            dialogs.complain(
                self, f"Orelens met an unexpected error. Save your work. It is recorded in {log}.", details
            )

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        """Accept a drag that holds a local file."""
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        """Open a study that is dropped alone, and import any other files."""
        from app.document import opening

        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if len(paths) == 1 and opening.is_study(paths[0]):
            self.open_path(paths[0])
        elif paths:
            self.import_files(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        """Close the study and wait for its threads, unless the user chooses to stay or to save first."""
        if self._may_leave(then=self.close):
            preferences.stored().setValue("geometry", self.saveGeometry())
            self._adopt(None)
            self.tasks.stop_all()
            self._remarks.close()
        else:
            event.ignore()

    def _add_commands(self) -> None:
        """Build the menus and the toolbar."""
        bar = self.addToolBar("Commands")
        bar.setMovable(False)
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.toggleViewAction().setVisible(False)

        def add(menu: QMenu, text: str, keys: Keys | str, action: Callable[[], object], icon: str = "") -> QAction:
            """Add a command to a menu, and to the toolbar if it has an icon, and return it."""
            command = menu.addAction(text)
            command.setShortcut(QKeySequence(keys))
            command.triggered.connect(lambda: action())
            if icon:
                self._icons[command] = icon
                bar.addAction(command)
            return command

        file, edit, view, helping = (self.menuBar().addMenu(name) for name in ("&File", "&Study", "&View", "&Help"))
        add(file, "&New", Keys.New, partial(self._open, "blank"), "file-outline")
        add(file, "&Open…", Keys.Open, self._choose_project, "folder-open-outline")
        add(file, "Open a r&ecipe…", "", self._choose_recipe)
        self._recent = file.addMenu("&Recent projects")
        self._recent.aboutToShow.connect(self._list_recent)
        self._needing_study += [
            add(file, "&Save", Keys.Save, self.save, "content-save-outline"),
            add(file, "Save &as…", "Ctrl+Shift+S", partial(self.save, elsewhere=True)),
            add(file, "&Close the project", Keys.Close, self._leave),
        ]
        add(file, "&Import…", "Ctrl+I", self._import_more, "import")
        add(file, "&Quit", "Ctrl+Q", self.close)
        bar.addSeparator()
        undo = self._histories.createUndoAction(self)
        redo = self._histories.createRedoAction(self)
        for action, name, keys in ((undo, "undo", Keys.Undo), (redo, "redo", Keys.Redo)):
            action.setShortcuts(keys)
            action.setIconText(name.title())
            self._icons[action] = name
            edit.addAction(action)
            bar.addAction(action)
        self._needing_study.append(add(edit, "Run &all", "F5", self.run_all))
        self._needing_study.append(add(edit, "Run a&fresh", "", partial(self.run_all, afresh=True)))
        add(edit, "&Cluster…", "", self._choose_cluster)
        dark = add(view, "&Dark theme", "", self._switch_theme)
        dark.setCheckable(True)
        dark.setChecked(self._dark)
        add(helping, "&Manual", "F1", self._help, "help-circle-outline")
        add(helping, "&About", "", lambda: dialogs.inform(self, f"Orelens {version()}"))
        self.run_button = button("Run all", self.run_all, "main", "play")
        right_end = holding(row(None, self.run_button))
        bar.addWidget(right_end)
        right_end.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)

    def _choose_project(self) -> None:
        if path := dialogs.folder_to_open(self, "Open a project's folder"):
            self.open_path(path)

    def _choose_recipe(self) -> None:
        if paths := dialogs.files_to_open(self, "Open a recipe", "Recipes (*.toml)"):
            self.open_path(paths[0])

    def _import_more(self) -> None:
        """Ask for files, and import them."""
        from app.panels.data.import_dialog import choose_files

        if paths := choose_files(self):
            self.import_files(paths)

    def _list_recent(self) -> None:
        """Fill the menu of recent projects."""
        self._recent.clear()
        for path in preferences.recent_projects():
            self._recent.addAction(without_shortcut(str(path)), partial(self.open_path, path))
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)

    def _choose_cluster(self) -> None:
        """Ask for the address of a Dask scheduler, and remember it."""
        question = (
            "The address of a Dask scheduler on a network that you trust, such as tcp://host:8786.\nLeave it "
            "empty to simulate on this computer."
        )
        address, accepted = QInputDialog.getText(self, "Cluster", question, text=self.tasks.scheduler)
        if accepted:
            self.tasks.scheduler = address.strip()
            preferences.stored().setValue("scheduler", self.tasks.scheduler)

    def _help(self) -> None:
        """Open the manual at the page of the step that shows."""
        self.manual = self.manual or Manual(self)
        self.manual.turn_to(self.workspace.panel.page if self.workspace else "index")

    def _switch_theme(self) -> None:
        """Change between light and dark, and build the page again at the same step."""
        self._dark = not self._dark
        preferences.stored().setValue("dark", self._dark)
        theme.apply(self._dark)
        title = self.workspace and self.workspace.panel.title
        self._show()
        if self.workspace and title:
            self.workspace.turn_to(title)

    def _open(self, way: str, *arguments: object) -> None:
        """Open a study in the background, by the function of the opening module that `way` names."""

        def obtain(work: Work) -> "Study":
            return getattr(import_module("app.document.opening"), way)(*arguments)

        def start() -> None:
            self.tasks.start("open", "Opening", obtain, self._adopt, self._complain)

        if self._may_leave(then=start):
            start()

    def _leave(self) -> None:
        """Close the study, if the user agrees, and go back to the welcome page."""
        if self._may_leave(then=self._leave):
            self._adopt(None)

    def _may_leave(self, then: Callable[[], object]) -> bool:
        """Return whether the study may be closed, asking the user if changes or work would be lost.

        If the user first saves, the answer is no, and `then` is called once that is done.
        """
        self._finish_typing()
        if not (document := self.document):
            return True
        if document.modified:
            answer = dialogs.ask(
                self, f"Save the changes to {document.title}?", Answer.Save | Answer.Discard | Answer.Cancel
            )
            if answer == Answer.Save:
                self.save(then=then)
            return answer == Answer.Discard
        if not document.busy:
            return True
        return dialogs.ask(self, "Work is still under way. Stop it?", Answer.Yes | Answer.No) == Answer.Yes

    def _adopt(self, study: "Study | None") -> None:
        """Close the current study, and show this one, or the welcome page for None."""
        if self.document:
            self._histories.removeStack(self.document.history)
            self.document.close()
        self.document = None
        if study:
            document = import_module("app.document.document").Document(study, self.tasks)
            self.document = document
            document.changed.connect(self._name)
            document.failed.connect(self._complain)
            self._histories.addStack(document.history)
            self._histories.setActiveStack(document.history)
            if document.has_home:
                preferences.remember_project(document.folder.path)
            if document.remark:
                dialogs.complain(self, document.remark)
        self._show()

    def _show(self) -> None:
        """Build the workspace or the welcome page afresh, and set the commands' icons and states."""
        if self.workspace:
            self.workspace.release()
        empty(self._page)
        self.workspace = import_module("app.workspace").Workspace(self.document) if self.document else None
        page: QWidget
        if self.workspace:
            page = self.workspace
            self.workspace.import_wanted.connect(self.import_files)
        else:
            page = welcome = Welcome()
            welcome.import_wanted.connect(self.import_files)
            welcome.open_wanted.connect(self._choose_project)
            welcome.project_wanted.connect(self.open_path)
            welcome.example_wanted.connect(self.open_example)
            welcome.recovery_wanted.connect(partial(self._open, "recovered"))
        self._page.addWidget(page)
        for action, name in self._icons.items():
            action.setIcon(theme.icon(name))
        self.run_button.setIcon(theme.icon("play", theme.colours.on_accent))
        for command in self._needing_study:
            command.setEnabled(self.document is not None)
        self.run_button.setEnabled(self.document is not None)
        self._name()

    def _name(self) -> None:
        """Put the study's title in the title bar, marked if it has unsaved changes."""
        document = self.document
        self.setWindowTitle(f"{document.title}[*] – Orelens" if document else "Orelens[*]")
        self.setWindowModified(bool(document and document.modified))

    def _complain(self, error: InputError | str) -> None:
        dialogs.complain(self, str(error))

    def _finish_typing(self) -> None:
        """Commit the field that has the focus.

        A shortcut or a toolbar button leaves the focus in a field whose text is not yet in the recipe.
        """
        if focused := self.focusWidget():
            focused.clearFocus()
