#include "app/cli/generated_data.hpp"

#include "app/cli/probe.hpp"
#include "support/bins.hpp"
#include "support/data_metas.hpp"

namespace cvbs::app {
namespace {

/// A pop-on caption on the bottom row: each command is sent twice, as CEA-608 advises.
std::vector<CaptionPair> pop_on(const std::string& text) {
  const auto is_shared_with_ascii = [](char letter) {
    return letter >= ' ' && letter <= 'z' && std::string_view("*\\^_`").find(letter) == std::string_view::npos;
  };
  if (text.empty() || text.size() > 32 || !std::ranges::all_of(text, is_shared_with_ascii)) {
    throw UsageError("--caption must be 1 to 32 plain letters, digits and marks");
  }
  const std::string bytes =
      "\x14\x20\x14\x20\x14\x70\x14\x70" + text + std::string(text.size() % 2, '\0') + "\x14\x2F\x14\x2F";
  std::vector<CaptionPair> pairs;
  for (std::size_t i = 0; i < bytes.size(); i += 2) {
    pairs.push_back({with_odd_parity(bytes[i]), with_odd_parity(bytes[i + 1])});
  }
  return pairs;
}

Timecode given_timecode(const std::string& text, const Scan& scan) {
  const std::optional<Timecode> timecode = parse_timecode(text);
  if (!timecode || timecode_of(vitc_word(*timecode, scan, 0), scan) != timecode) {
    throw UsageError(fmt::format(
        "--timecode must be such as 10:00:00:00, or 10:00:00;00 for drop-frame in 525 lines, not \"{}\"", text));
  }
  return *timecode;
}

}  // namespace

std::vector<Option> generated_data_options() {
  return grouped("Data lines", {{"caption", "TEXT", "A closed caption"},
                                {"timecode", "HH:MM:SS:FF", "The first frame's VITC"},
                                {"aspect", "RATIO", "A wide-screen signal that says 4:3 or 16:9"},
                                {"teletext", "FILE.t42", "Teletext packets to send"}});
}

GeneratedData::GeneratedData(const Arguments& arguments, const Scan& scan)
    : scan_(scan), teletext_path_(arguments.text("teletext")) {
  if (const auto text = arguments.text("caption")) {
    caption_ = pop_on(*text);
  }
  if (const auto text = arguments.text("timecode")) {
    timecode_ = given_timecode(*text, scan);
  }
  if (arguments.has("aspect")) {
    wide_ = arguments.word("aspect", {"4:3", "16:9"}) == "16:9";
  }
  if ((scan.tri_level && !filter_description().empty()) || (teletext_path_ && scan.lines != 625)) {
    throw UsageError("data lines need 525 or 625 lines, and teletext needs 625");
  }
  if (teletext_path_) {
    check_readable(*teletext_path_);
  }
}

std::string GeneratedData::filter_description() const {
  return !caption_.empty() || timecode_ || wide_ || teletext_path_ ? "cvbsvbienc name=data ! " : "";
}

std::string GeneratedData::source_description() const {
  return teletext_path_ ? " " + app::source_description(*teletext_path_, "pages") + " ! data.teletext" : "";
}

void GeneratedData::configure(Pipeline& pipeline) {
  if (filter_description().empty()) {
    return;
  }
  if (teletext_path_) {
    pipeline.set_source("pages", *teletext_path_, *teletext_path_);
  }
  const auto on_frame = [](GstPad* /*pad*/, GstPadProbeInfo* info, gpointer self) {
    info->data = gst_buffer_make_writable(GST_PAD_PROBE_INFO_BUFFER(info));
    static_cast<GeneratedData*>(self)->add_metas(GST_PAD_PROBE_INFO_BUFFER(info));
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(gst::static_pad(pipeline.child("data"), "sink").get(), GST_PAD_PROBE_TYPE_BUFFER, on_frame, this,
                    nullptr);
}

void GeneratedData::add_metas(GstBuffer* frame) {
  if (frames_ < std::ssize(caption_)) {
    gst::replace_captions(frame, {{{caption_[frames_]}, {no_caption}}}, gst::CaptionType::s334, scan_);
  }
  if (timecode_) {
    gst::replace_timecode(frame, advanced(*timecode_, frames_, scan_), scan_);
  }
  if (wide_) {
    gst::attach_shape(frame, *wide_);
  }
  ++frames_;
}

}  // namespace cvbs::app
