#include "app/output/data_files.hpp"

#include "cvbs/archive/archive.hpp"
#include "support/data_metas.hpp"

namespace cvbs::app {
namespace {

/// Each with a label.
std::vector<std::pair<std::string, std::string>> caption_texts(gst::ProgrammeTally& tally, bool as_bytes) {
  std::vector<std::pair<std::string, std::string>> texts;
  for (const int field : {0, 1}) {
    if (as_bytes && tally.caption_bytes.has_any(field)) {
      texts.emplace_back(fmt::format("field-{}", field + 1),
                         tally.caption_bytes.scc_text(field, tally.programme.first_timecode(), *tally.scan));
    }
  }
  const std::vector<Cue> cues = tally.subtitles.take_cues();
  for (const int track : as_bytes ? std::vector<int>{} : tally.subtitles.sorted_tracks()) {
    std::string label = lower_case(tally.subtitles.track_names()[track]);
    std::ranges::replace(label, ' ', '-');
    texts.emplace_back(label, srt_text(cues, track));
  }
  return texts;
}

}  // namespace

std::vector<Option> data_options() {
  return grouped("Output", {{"captions", "FILE", "Also write the captions, as .scc or as readable .srt"},
                            {"teletext", "FILE.t42", "Also write the teletext packets"}});
}

DataFiles::DataFiles(const Arguments& arguments, const Protection& protection) : protection_(protection) {
  if (const auto path = arguments.text("captions")) {
    if (lower_extension(*path) != ".scc" && lower_extension(*path) != ".srt") {
      throw UsageError(*path + ": the name for --captions must end in .scc or .srt");
    }
    captions_.emplace(*path, protection);
  }
  if (const auto path = arguments.text("teletext")) {
    teletext_.emplace(*path, protection);
  }
}

void DataFiles::add(GstBuffer* frame) {
  const std::vector<TeletextPacket> packets = gst::teletext_of(frame);
  has_teletext_ = has_teletext_ || !packets.empty();
  if (teletext_) {
    teletext_->append({reinterpret_cast<const char*>(packets.data()), std::span(packets).size_bytes()});
  }
}

void DataFiles::write_captions(const std::vector<std::pair<std::string, std::string>>& texts, Pass& pass,
                               bool is_complete, std::vector<std::string>& notes) {
  for (const auto& [label, text] : texts) {
    if (captions_.value().empty()) {
      captions_.value().append(text);
      continue;
    }
    if (!is_complete) {
      return;
    }
    const Path named = captions_.value().path();
    const std::string path = Path(named).replace_extension(label + named.extension().string());
    try {
      GrowingOutput file(path, protection_);
      file.append(text);
      file.commit();
      notes.push_back("more captions are in " + path);
    } catch (const Failure& failure) {
      pass.warn(std::string("more captions were not written: ") + failure.what());
    }
  }
}

std::vector<std::string> DataFiles::finish(Pass& pass, Target target, bool is_complete) {
  gst::ProgrammeTally& tally = pass.findings().tally;
  std::vector<std::string> notes;
  if (captions_) {
    write_captions(caption_texts(tally, lower_extension(captions_->path()) == ".scc"), pass, is_complete, notes);
  }
  std::vector<std::string> tracks = tally.subtitles.track_names();
  std::ranges::sort(tracks);
  if (holds_subtitles(target) && !tracks.empty()) {
    notes.push_back("the subtitle tracks are " + joined(tracks, ", "));
  }
  if (target == Target::mkv && has_teletext_) {
    notes.emplace_back("the teletext is attached as teletext.t42");
  }
  const bool holds_lines = target == Target::archive || target == Target::mkv || target == Target::png;
  const bool has_captions = tally.caption_bytes.has_any(0) || tally.caption_bytes.has_any(1);
  for (const auto& [file, is_left_out, name] :
       {std::tuple{&captions_, has_captions && !holds_subtitles(target), "captions"},
        {&teletext_, has_teletext_, "teletext"}}) {
    if (!*file && is_left_out && !holds_lines) {
      notes.push_back(fmt::format("the capture has {0}, which this format cannot hold; .mkv or --{0} FILE can", name));
    } else if (*file && (*file)->empty()) {
      pass.warn(fmt::format("no {} could be read, so {} was not written", name, (*file)->path()));
    } else if (*file && is_complete) {
      (*file)->commit();
    }
  }
  return notes;
}

}  // namespace cvbs::app
