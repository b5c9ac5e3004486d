"""The frames of a shot that are scored."""

from neural_drape.core.data.score import scored_frames


def test_frames_leave_out_the_lead_in_of_a_long_shot():
    frames = scored_frames(1, 150)
    assert (len(frames), frames[0], frames[-1]) == (30, 26, 150)
    assert scored_frames(-3, 8) == list(range(-3, 9)) and scored_frames(7, 7) == [7]
