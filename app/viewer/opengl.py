"""Whether there can be a 3D view. Without a check VTK draws nothing, or ends the process."""

from PySide6.QtGui import QGuiApplication, QOpenGLContext, QSurfaceFormat


def why_no_opengl() -> str:
    """Return why the 3D view cannot be drawn on this display, or '' if it can."""
    platform = QGuiApplication.platformName()
    if platform not in ("xcb", "windows", "cocoa"):
        return f"The 3D view cannot be drawn on this kind of display ({platform}). On Linux it needs X11 or XWayland."
    wanted = QSurfaceFormat()
    wanted.setVersion(3, 2)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    context = QOpenGLContext()
    context.setFormat(wanted)
    if not context.create() or (context.format().majorVersion(), context.format().minorVersion()) < (3, 2):
        return "The 3D view needs OpenGL 3.2, which this display does not offer. Update the graphics driver."
    return ""
