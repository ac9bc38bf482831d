from fairuav_ros.mission.search import OUTSIDE, Search
from fairuav_ros.scene.searched import searched_patches


def test_only_searched_cells_are_covered_and_like_ones_are_joined():
    percent = (0, 5, 10, 30, OUTSIDE, 100, 60, 2)
    search = Search((), True, 0.5, 0.5, 200, (105, 205), 10, 4, percent)
    assert list(searched_patches([search])) == [
        (100, 200, 130, 210, True),
        (130, 200, 140, 210, False),
        (130, 210, 140, 220, True),
    ]
    assert [patch.east for patch in searched_patches([search], False)] == [110, 120, 130, 140, 140]
