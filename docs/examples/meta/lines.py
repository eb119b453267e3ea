"""Prints what GstCvbsMeta says of each frame of a worn signal."""

import struct

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

LINE = struct.Struct("=dffffHBBI")  # GstCvbsLine in <gst/cvbs/meta.h>
DAMAGE = struct.Struct("=ii")
SYNC_FOUND = 1


def describe(frame: Gst.Buffer) -> str:
    fields: Gst.Structure = frame.get_custom_meta("GstCvbsMeta").get_structure()
    flags: list[int] = [line[7] for line in LINE.iter_unpack(fields.get_value("line-notes").get_data())]
    found: int = sum(bool(flag & SYNC_FOUND) for flag in flags)
    spans: int = fields.get_value("damage").get_size() // DAMAGE.size
    return f"{frame.pts / Gst.SECOND:.3f} s: sync on {found} of {len(flags)} lines, {spans} damaged spans"


Gst.init(None)
pipeline: Gst.Element = Gst.parse_launch(
    "cvbstestsrc num-buffers=4 ! cvbschannel dropouts=300 ! genlock ! hphaselock ! appsink name=out sync=false")
pipeline.set_state(Gst.State.PLAYING)
while sample := pipeline.get_by_name("out").emit("pull-sample"):
    print(describe(sample.get_buffer()))
pipeline.set_state(Gst.State.NULL)
