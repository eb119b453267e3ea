"""Prints lock and slip messages for a source that runs 2% fast against a black burst."""

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

Gst.init(None)
pipeline: Gst.Element = Gst.parse_launch(
    "cvbstestsrc num-buffers=60 ! cvbschannel rate=20e6 speed-error=20000 ! genlock ! hphaselock ! sync.sink "
    "cvbstestsrc pattern=black num-buffers=58 ! sync.reference framesync name=sync ! fakesink")
pipeline.set_state(Gst.State.PLAYING)
wanted: Gst.MessageType = Gst.MessageType.ELEMENT | Gst.MessageType.EOS | Gst.MessageType.ERROR
while (message := pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE, wanted)).type == Gst.MessageType.ELEMENT:
    fields: Gst.Structure = message.get_structure()
    if fields.has_field("event"):
        print(f"{fields.get_value('running-time') / 1e9:.3f} s  {fields.get_name()}  {fields.get_value('event')}")
pipeline.set_state(Gst.State.NULL)
raise SystemExit(message.parse_error()[0].message if message.type == Gst.MessageType.ERROR else 0)
