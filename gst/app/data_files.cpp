#include "app/data_files.hpp"

#include "support/data_metas.hpp"

namespace cvbs::app {

std::vector<Option> data_options() {
  return grouped("Output", {{"captions", "FILE", "Write the closed captions, as .scc or as readable .srt"},
                            {"teletext", "FILE.t42", "Write the teletext packets"}});
}

std::vector<std::string> DataFiles::paths(const Arguments& arguments) {
  std::vector<std::string> paths;
  for (const Option& option : data_options()) {
    if (const auto path = arguments.text(option.name)) {
      paths.push_back(*path);
    }
  }
  return paths;
}

DataFiles::DataFiles(const Arguments& arguments, const Protection& protection) {
  if (const auto path = arguments.text("captions")) {
    caption_format_ = CaptionFile::named(*path);
    captions_.emplace(*path, protection);
  }
  if (const auto path = arguments.text("teletext")) {
    teletext_.emplace(*path, protection);
  }
}

void DataFiles::add(GstBuffer* frame, std::int64_t number, const Scan& scan) {
  const FieldCaptions captions = gst::captions_of(frame);
  for (const int field : {0, 1}) {
    for (const CaptionPair& pair : captions[field]) {
      has_captions_[field] = has_captions_[field] || pair != no_caption;
      if (captions_ && field == 0) {
        captions_->append(caption_format_->add(number, pair, scan));
      }
    }
  }
  const std::string packets = gst::teletext_of(frame);
  has_teletext_ = has_teletext_ || !packets.empty();
  if (teletext_) {
    teletext_->append(packets);
  }
}

std::string DataFiles::finish(std::int64_t frames, const Scan& scan, Pass& pass, bool complete) {
  if (captions_) {
    captions_->append(caption_format_->finish(frames, scan));
  }
  if (captions_ && has_captions_[1]) {
    pass.warn("the second field has captions or programme data too, which this file cannot hold; a .tbc keeps them");
  }
  std::string summary;
  for (const auto& [file, is_there, name] :
       {std::tuple{&captions_, has_captions_[0], "captions"}, {&teletext_, has_teletext_, "teletext"}}) {
    if (!*file) {
      summary += is_there ? fmt::format("  the capture has {0}; --{0} FILE keeps a copy beside the video\n", name) : "";
    } else if ((*file)->empty()) {
      pass.warn(fmt::format("no {} could be read, so {} was not written", name, (*file)->path()));
    } else if (complete) {
      (*file)->commit();
    }
  }
  return summary;
}

}  // namespace cvbs::app
