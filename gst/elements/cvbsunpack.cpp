/**
 * SECTION:element-cvbsunpack
 * @title: cvbsunpack
 *
 * cvbsunpack opens a capture's container for cvbsparse. It tells FLAC, Ogg FLAC, WAV, RF64, AIFF and WavPack by their
 * first bytes and decodes them with GStreamer's own elements, and it reads an oscilloscope's table of text. Anything
 * else passes as it is, with caps from a SigMF file's metadata.
 *
 * It corrects a FLAC file's length, and reads a WAV to its end whatever its header says.
 *
 * At the end of a file that is cut off, it posts a warning, and a "cvbsunpack" message with event="cut".
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=capture.s16 ! cvbsunpack ! cvbsparse ! fakesink
 * ]|
 */
#include "elements/elements.hpp"
#include "support/bins.hpp"
#include "support/caps.hpp"
#include "support/capture_inlet.hpp"
#include "support/capture_input.hpp"

namespace cvbs::gst {
namespace {

/// With checksums, damage to a FLAC shows as a jump in time, which cvbsparse fills; without them it would shorten the
/// capture. Each entry is a factory, then its properties.
std::vector<std::vector<const char*>> decoders_for(Container container) {
  const std::vector<const char*> parse{"flacparse", "check-frame-checksums", "true"};
  const std::vector<const char*> decode{"flacdec", "max-errors", "-1", "tolerance", "0"};
  switch (container) {
    case Container::flac: return {parse, decode};
    case Container::tagged_flac: return {{"id3demux"}, parse, decode};
    case Container::ogg: return {{"oggdemux"}, parse, decode};
    case Container::wav: return {{"wavparse", "ignore-length", "true"}};
    case Container::aiff: return {{"aiffparse"}};
    case Container::wavpack: return {{"wavpackparse"}, {"wavpackdec"}};
    default: return {};
  }
}

class UnpackBin : public CaptureInlet {
 public:
  explicit UnpackBin(GstElement* element) : CaptureInlet(element), source_pad_(add_ghost_pad(element, "src")) {
    gst_pad_set_query_function(source_pad_, [](GstPad* pad, GstObject* parent, GstQuery* query) -> gboolean {
      return of<UnpackBin>(parent).answer_duration(query) || gst_pad_query_default(pad, parent, query);
    });
    const auto on_event = [](GstPad* /*pad*/, GstPadProbeInfo* info, gpointer self) {
      static_cast<UnpackBin*>(self)->notice(GST_PAD_PROBE_INFO_EVENT(info));
      return GST_PAD_PROBE_OK;
    };
    gst_pad_add_probe(source_pad_, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, on_event, this, nullptr);
  }

  void change_state(GstStateChange change) override {
    if (change == GST_STATE_CHANGE_READY_TO_PAUSED || change == GST_STATE_CHANGE_PAUSED_TO_READY) {
      gst_ghost_pad_set_target(GST_GHOST_PAD(sink_pad()), nullptr);
      empty_bin(element());
    }
    if (change == GST_STATE_CHANGE_READY_TO_PAUSED) {
      open();
    }
  }

 private:
  void build(Container container, bool running) override {
    std::vector<GstElement*> chain;
    for (const std::vector<const char*>& words : decoders_for(container)) {
      CVBS_DEBUG("the samples go through %s", words.front());
      chain.push_back(add_child(element(), words.front()));
      for (std::size_t i = 1; i < words.size(); i += 2) {
        gst_util_set_object_arg(G_OBJECT(chain.back()), words[i], words[i + 1]);
      }
    }
    if (chain.empty()) {
      chain.push_back(add_child(element(), "identity"));
    } else {
      chain.push_back(add_child(element(), "audioconvert"));
      gst_util_set_object_arg(G_OBJECT(chain.back()), "dithering", "none");
      chain.push_back(add_child(element(), "capsfilter"));
      g_object_set(chain.back(), "caps", capture_audio_caps().get(), nullptr);
    }
    set_ghost_target(source_pad_, chain.back(), "src");
    for (std::size_t i = 1; i < chain.size(); ++i) {
      if (static_pad(chain[i - 1], "src")) {
        gst_element_link_pads_full(chain[i - 1], "src", chain[i], "sink", GST_PAD_LINK_CHECK_NOTHING);
        continue;
      }
      link_when_added(chain[i - 1], chain[i]);
      // With no link yet, the bin cannot know that these must be ready before the demuxer starts.
      std::for_each(chain.rbegin(), chain.rend() - static_cast<std::ptrdiff_t>(i),
                    [](GstElement* later) { gst_element_set_state(later, GST_STATE_PAUSED); });
    }
    if (running) {
      gst_bin_sync_children_states(GST_BIN(element()));
    }
    set_ghost_target(sink_pad(), chain.front(), "sink");
  }

  void notice(GstEvent* event) {
    if (GST_EVENT_TYPE(event) != GST_EVENT_EOS) {
      return;
    }
    // A seek may have asked for an earlier end.
    const EventRef last(gst_pad_get_sticky_event(source_pad_, GST_EVENT_SEGMENT, 0));
    const GstSegment* segment = nullptr;
    if (last) {
      gst_event_parse_segment(last.get(), &segment);
    }
    report_any_cut(segment == nullptr || !GST_CLOCK_TIME_IS_VALID(segment->stop) || samples() == 0 ||
                   segment->stop >= segment->duration || input().sample_at(segment->stop) >= samples());
  }

  [[nodiscard]] CaptureInput input() const {
    return CaptureInput::of(CapsRef(gst_pad_get_current_caps(source_pad_)).get());
  }

  bool answer_duration(GstQuery* query) const {
    if (GST_QUERY_TYPE(query) != GST_QUERY_DURATION || samples() == 0) {
      return false;
    }
    GstFormat format = GST_FORMAT_UNDEFINED;
    gst_query_parse_duration(query, &format, nullptr);
    if (format != GST_FORMAT_TIME || !input().is_audio()) {
      return false;
    }
    gst_query_set_duration(
        query, format,
        static_cast<gint64>(gst_util_uint64_scale_int_round(samples(), GST_SECOND, input().audio_rate_hz)));
    return true;
  }

  GstPad* source_pad_;
};

std::vector<Property> describe_cvbsunpack(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, CapsRef(gst_caps_new_any()), GST_PAD_ALWAYS,
                   GST_TYPE_GHOST_PAD);
  add_pad_template(element_class, "src", GST_PAD_SRC, capture_input_caps(), GST_PAD_ALWAYS, GST_TYPE_GHOST_PAD);
  return {};
}

ElementType cvbsunpack_type() {
  return {.name = "cvbsunpack",
          .type_name = "GstCvbsUnpack",
          .title = "Capture unpacker",
          .classification = "Codec/Demuxer",
          .description = "Opens a capture's container, or an oscilloscope's table, for cvbsparse",
          .parent = GST_TYPE_BIN,
          .make = make<UnpackBin>,
          .describe = describe_cvbsunpack};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsunpack, cvbs::gst::register_as<cvbs::gst::cvbsunpack_type>)
