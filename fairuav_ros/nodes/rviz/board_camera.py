"""How the board comes to be clickable with RViz's stock plugins.

RViz's Camera display shows an image in a panel of its own, and passes clicks on to the interactive
markers that its camera would see. So the board is sent as the image of a camera that stands far
from any mission and looks up at invisible handles, which the map's camera never affects.
"""

from sensor_msgs.msg import CameraInfo, RegionOfInterest
from std_msgs.msg import Header

from fairuav_ros.mission.geometry import Position
from fairuav_ros.nodes.convert import FRAME
from fairuav_ros.nodes.rviz.handles import Handle
from fairuav_ros.nodes.rviz.sheet import SIZE_PX, Hotspot

_CAMERA_X_M = -200_000.0  # much further, and RViz's single precision would show
_FOCAL_LENGTH_PX = 500.0  # and the handles' height in metres, so that a pixel is a metre
# RViz centres the image, and if that puts it half a pixel off, drops rows: a minus sign can vanish.
# So the camera counts in quarters of a pixel, and shifts the image by one.
_SUBPIXELS = 4
_MIDDLE_X, _MIDDLE_Y = SIZE_PX[0] / 2, SIZE_PX[1] / 2


def camera_info() -> CameraInfo:
    """The projection's last column moves the camera, so that it needs no frame of its own."""
    f, x, y = (_SUBPIXELS * value for value in (_FOCAL_LENGTH_PX, _MIDDLE_X, _MIDDLE_Y))
    projection = [f, 0.0, x, -f * _CAMERA_X_M, 0.0, f, y, 0.0, 0.0, 0.0, 1.0, 0.0]
    size = {"width": _SUBPIXELS * SIZE_PX[0], "height": _SUBPIXELS * SIZE_PX[1]}
    region = RegionOfInterest(x_offset=1, y_offset=1, **size)
    return CameraInfo(header=Header(frame_id=FRAME), p=projection, roi=region, **size)


def handle_over(hotspot: Hotspot) -> Handle:
    left, top, right, bottom = hotspot.box
    x, y = _CAMERA_X_M + (left + right) / 2 - _MIDDLE_X, (top + bottom) / 2 - _MIDDLE_Y
    half_size = (right - left) / 2, (bottom - top) / 2
    return Handle(hotspot.offer, ((x, y, _FOCAL_LENGTH_PX),), half_size)


def is_on_board(place: Position) -> bool:
    """Whether a clicked point is on the board, and so no place for a target."""
    return abs(place[0] - _CAMERA_X_M) < SIZE_PX[0]
