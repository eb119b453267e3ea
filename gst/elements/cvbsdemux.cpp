/**
 * SECTION:element-cvbsdemux
 * @title: cvbsdemux
 *
 * cvbsdemux is cvbsdec for players. It adds a pad for the pictures, and one for each track of sound that the capture
 * turns out to have, as playbin, decodebin and the discoverer expect. Its child is named "cvbsdec".
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=capture.s16 ! cvbsdemux ! fakesink
 * ]|
 */
#include "elements/elements.hpp"
#include "support/bins.hpp"
#include "support/caps.hpp"
#include "support/capture_input.hpp"
#include "support/sound_caps.hpp"
#include "support/type_finder.hpp"
#include "support/video_caps.hpp"

namespace cvbs::gst {
namespace {

class DemuxerBin : public Element {
 public:
  explicit DemuxerBin(GstElement* element) : Element(element) {
    GstElement* decoder = add_child(element, "cvbsdec", "cvbsdec");
    set_ghost_target(add_ghost_pad(element, "sink"), decoder, "sink");
    streams_.push_back({"video", static_pad(decoder, "src")});
    for (const char* name : sound_pad_names) {
      streams_.push_back({name, Ref<GstPad>(gst_element_request_pad_simple(decoder, name))});
    }
  }

 private:
  struct Stream {
    const char* name;
    Ref<GstPad> inner;
    Ref<GstPad> ghost;  ///< It takes the stream's first events before it is shown.
  };

  void change_state(GstStateChange change) override {
    for (Stream& stream : streams_) {
      if (change == GST_STATE_CHANGE_READY_TO_PAUSED) {
        prepare(stream);
      } else if (change == GST_STATE_CHANGE_PAUSED_TO_READY) {
        withdraw(stream);
      }
    }
  }

  void prepare(Stream& stream) {
    withdraw(stream);
    is_complete_ = false;
    stream.ghost.reset(GST_PAD(gst_object_ref_sink(gst_ghost_pad_new_from_template(
        stream.name, stream.inner.get(), gst_element_get_pad_template(element(), stream.name)))));
    gst_pad_set_active(stream.ghost.get(), TRUE);
    const auto on_data = [](GstPad* ghost, GstPadProbeInfo* info, gpointer self) {
      return static_cast<DemuxerBin*>(self)->notice(ghost, info);
    };
    const auto on_query = [](GstPad* ghost, GstPadProbeInfo* info, gpointer self) {
      return static_cast<DemuxerBin*>(self)->answer(ghost, GST_PAD_PROBE_INFO_QUERY(info));
    };
    gst_pad_add_probe(stream.ghost.get(),
                      static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM | GST_PAD_PROBE_TYPE_PUSH),
                      on_query, this, nullptr);
    gst_pad_set_query_function(stream.ghost.get(), [](GstPad* ghost, GstObject* parent, GstQuery* query) -> gboolean {
      const CapsRef current(GST_QUERY_TYPE(query) == GST_QUERY_CAPS ? gst_pad_get_current_caps(ghost) : nullptr);
      if (current) {
        answer_caps(query, CapsRef(gst_caps_ref(current.get())));
      }
      return current || gst_pad_query_default(ghost, parent, query);
    });
    // Only a blocking probe may link its own pad.
    gst_pad_add_probe(stream.ghost.get(), GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, on_data, this, nullptr);
  }

  void withdraw(Stream& stream) {
    if (const Ref<GstPad> ghost = std::move(stream.ghost)) {
      gst_pad_set_active(ghost.get(), FALSE);
      gst_ghost_pad_set_target(GST_GHOST_PAD(ghost.get()), nullptr);
      if (GST_PAD_PARENT(ghost.get()) != nullptr) {
        gst_element_remove_pad(element(), ghost.get());
      }
    }
  }

  /// A demuxer's caps do not depend on what follows it, which a player is still building. And decodebin answers no
  /// serialized query until it has all the pads, which the asking thread has yet to add.
  GstPadProbeReturn answer(GstPad* ghost, GstQuery* query) const {
    if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
      answer_caps(query, CapsRef(gst_pad_get_pad_template_caps(ghost)));
      return GST_PAD_PROBE_HANDLED;
    }
    if (GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS) {
      gst_query_set_accept_caps_result(query, TRUE);
      return GST_PAD_PROBE_HANDLED;
    }
    return GST_QUERY_IS_SERIALIZED(query) && !is_complete_ ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
  }

  /// The picture is held for its sound, so every track has begun by the first one.
  GstPadProbeReturn notice(GstPad* ghost, GstPadProbeInfo* info) {
    const bool is_picture = ghost == streams_.front().ghost.get();
    if ((info->type & GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM) != 0) {
      const GstEventType type = GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info));
      if (type != (is_picture ? GST_EVENT_EOS : GST_EVENT_GAP)) {
        return GST_PAD_PROBE_PASS;
      }
    }
    if (!is_picture && (is_complete_ || has_no_track(CapsRef(gst_pad_get_current_caps(ghost)).get()))) {
      return GST_PAD_PROBE_PASS;
    }
    for (GstPad* pad : {streams_.front().ghost.get(), ghost}) {
      if (GST_PAD_PARENT(pad) == nullptr) {
        gst_element_add_pad(element(), pad);
      }
    }
    if (is_picture) {
      is_complete_ = true;
      gst_element_no_more_pads(element());
    }
    return GST_PAD_PROBE_REMOVE;
  }

  std::vector<Stream> streams_;
  std::atomic<bool> is_complete_ = false;
};

std::vector<Property> describe_cvbsdemux(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, capture_bytes_caps(), GST_PAD_ALWAYS, GST_TYPE_GHOST_PAD);
  add_pad_template(element_class, "video", GST_PAD_SRC, writable_video_caps(), GST_PAD_SOMETIMES, GST_TYPE_GHOST_PAD);
  for (const char* name : sound_pad_names) {
    add_pad_template(element_class, name, GST_PAD_SRC, carrier_sound_caps(), GST_PAD_SOMETIMES, GST_TYPE_GHOST_PAD);
  }
  return {};
}

ElementType cvbsdemux_type() {
  return {.name = "cvbsdemux",
          .type_name = "GstCvbsDemux",
          .title = "Analogue video and sound for players",
          .classification = "Codec/Demuxer",
          .description = "Decodes a capture's pictures, and whatever sound it has",
          .parent = GST_TYPE_BIN,
          .rank = GST_RANK_SECONDARY,
          .make = make<DemuxerBin>,
          .describe = describe_cvbsdemux};
}

gboolean register_cvbsdemux(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(cvbsdec, plugin) && register_element(plugin, cvbsdemux_type()) &&
         register_type_finders(plugin);
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsdemux, cvbs::gst::register_cvbsdemux)
