/**
 * SECTION:element-cvbsunpack
 * @title: cvbsunpack
 *
 * cvbsunpack opens a capture's container for cvbsparse. It tells FLAC, Ogg FLAC, WAV and RF64 by their first bytes and
 * decodes them with GStreamer's own elements; anything else passes as it is. It corrects a FLAC file's length.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=capture.s16 ! cvbsunpack ! cvbsparse ! fakesink
 * ]|
 */
#include "cvbs/capture/flac_length.hpp"
#include "cvbs/standard/error.hpp"
#include "elements/elements.hpp"
#include "support/bins.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/capture_input.hpp"

namespace cvbs::gst {
namespace {

enum class Container { none, flac, ogg, wav };

Container container_of(Bytes head) {
  const std::string_view magic(reinterpret_cast<const char*>(head.data()), std::min<std::size_t>(head.size(), 4));
  if (magic == "fLaC") {
    return Container::flac;
  }
  if (magic == "OggS") {
    return Container::ogg;
  }
  return magic == "RIFF" || magic == "RF64" ? Container::wav : Container::none;
}

class UnpackBin : public Element {
 public:
  explicit UnpackBin(GstElement* element)
      : Element(element), sink_pad_(add_ghost_pad(element, "sink")), source_pad_(add_ghost_pad(element, "src")) {
    gst_pad_set_query_function(source_pad_, [](GstPad* pad, GstObject* parent, GstQuery* query) -> gboolean {
      return of<UnpackBin>(parent).answer_duration(query) || gst_pad_query_default(pad, parent, query);
    });
  }

  void change_state(GstStateChange change) override {
    if (change == GST_STATE_CHANGE_READY_TO_PAUSED) {
      open();
    }
    if (change == GST_STATE_CHANGE_PAUSED_TO_READY) {
      empty_bin(element());
    }
  }

 private:
  [[nodiscard]] std::optional<Path> upstream_file() const {
    const QueryRef query(gst_query_new_uri());
    gchar* uri = nullptr;
    if (gst_pad_peer_query(sink_pad_, query.get())) {
      gst_query_parse_uri(query.get(), &uri);
    }
    const Path path = take_string(g_filename_from_uri(take_string(uri).c_str(), nullptr, nullptr));
    std::error_code unreadable;
    return std::filesystem::is_regular_file(path, unreadable) ? std::optional(path) : std::nullopt;
  }

  /// A file is looked at now, so that its decoder can pull from it and seek exactly. A pipe must wait for its first
  /// bytes.
  void open() {
    empty_bin(element());
    samples_ = 0;
    if (const std::optional<Path> path = upstream_file()) {
      const File file(*path, File::Mode::read);
      std::array<std::uint8_t, 4> head{};
      const Container container = container_of(file.read(0, head));
      if (container == Container::flac || container == Container::ogg) {
        samples_ = flac_length(file).value_or(0);
      }
      constexpr std::int64_t wav_limit_bytes = std::int64_t{1} << 32;
      set_ghost_target(sink_pad_, build(container, head[1] == 'I' && file.size() >= wav_limit_bytes), "sink");
      return;
    }
    GstElement* entry = add_child(element(), "identity");
    set_ghost_target(sink_pad_, entry, "sink");
    const auto on_first_buffer = [](GstPad* pad, GstPadProbeInfo* info, gpointer data) {
      auto& self = *static_cast<UnpackBin*>(data);
      self.guard([&] {
        GstElement* first =
            self.build(container_of(Mapped(GST_PAD_PROBE_INFO_BUFFER(info), GST_MAP_READ).bytes()), true);
        gst_bin_sync_children_states(GST_BIN(self.element()));
        gst_pad_link(pad, static_pad(first, "sink").get());
      });
      return GST_PAD_PROBE_REMOVE;
    };
    const auto on_event = [](GstPad* pad, GstPadProbeInfo* info, gpointer data) {
      auto& self = *static_cast<UnpackBin*>(data);
      if (GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info)) == GST_EVENT_EOS && !gst_pad_is_linked(pad)) {
        self.guard([] { throw InputError("the capture is empty"); });
      }
      return GST_PAD_PROBE_OK;
    };
    const Ref<GstPad> pad = static_pad(entry, "src");
    gst_pad_add_probe(
        pad.get(),
        static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_BLOCK | GST_PAD_PROBE_TYPE_PUSH),
        on_first_buffer, this, nullptr);
    gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, on_event, this, nullptr);
  }

  /// Returns the first element.
  GstElement* build(Container container, bool distrust_wav_length) {
    constexpr std::array names{"bare", "FLAC", "Ogg FLAC", "WAV"};
    CVBS_DEBUG("the samples are %s", names.at(static_cast<std::size_t>(container)));
    if (container == Container::none) {
      GstElement* through = add_child(element(), "identity");
      set_ghost_target(source_pad_, through, "src");
      return through;
    }
    GstElement* convert = add_child(element(), "audioconvert");
    gst_util_set_object_arg(G_OBJECT(convert), "dithering", "none");
    set_ghost_target(source_pad_, convert, "src");
    if (container == Container::wav) {
      GstElement* wav = add_child(element(), "wavparse");
      g_object_set(wav, "ignore-length", static_cast<gboolean>(distrust_wav_length), nullptr);
      gst_element_link(wav, convert);
      return wav;
    }
    // With checksums, damage shows as a jump in time, which cvbsparse fills; without them it would shorten the capture.
    GstElement* parse = add_child(element(), "flacparse");
    g_object_set(parse, "check-frame-checksums", TRUE, nullptr);
    GstElement* decode = add_child(element(), "flacdec");
    g_object_set(decode, "max-errors", -1, "tolerance", gint64{0}, nullptr);
    gst_element_link_many(parse, decode, convert, nullptr);
    if (container == Container::flac) {
      return parse;
    }
    GstElement* ogg = add_child(element(), "oggdemux");
    link_when_added(ogg, parse);
    // With no link yet, the bin cannot know that these must be ready before the demuxer starts.
    for (GstElement* later : {convert, decode, parse}) {
      gst_element_set_state(later, GST_STATE_PAUSED);
    }
    return ogg;
  }

  bool answer_duration(GstQuery* query) const {
    if (GST_QUERY_TYPE(query) != GST_QUERY_DURATION || samples_ == 0) {
      return false;
    }
    GstFormat format = GST_FORMAT_UNDEFINED;
    gst_query_parse_duration(query, &format, nullptr);
    const CaptureInput input = CaptureInput::of(CapsRef(gst_pad_get_current_caps(source_pad_)).get());
    if (format != GST_FORMAT_TIME || !input.is_audio()) {
      return false;
    }
    gst_query_set_duration(
        query, format, static_cast<gint64>(gst_util_uint64_scale_int_round(samples_, GST_SECOND, input.audio_rate_hz)));
    return true;
  }

  GstPad* sink_pad_;
  GstPad* source_pad_;
  std::atomic<std::int64_t> samples_ = 0;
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
          .description = "Opens a raw, FLAC, Ogg FLAC, WAV or RF64 capture for cvbsparse",
          .parent = GST_TYPE_BIN,
          .make = make<UnpackBin>,
          .describe = describe_cvbsunpack};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsunpack, cvbs::gst::register_as<cvbs::gst::cvbsunpack_type>)
