#include "app/output/job.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <fstream>

#include "app/cli/pipeline.hpp"
#include "app/cli/probe.hpp"
#include "app/output/safe_output.hpp"

namespace cvbs::app {
namespace {

bool has_bytes(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 && status.st_size > 0;
}

/// Reading all of a capture would take minutes, so its size, its time and a few of its bytes stand for it.
Json fingerprint_of(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) {
    return bare_name(path);
  }
  constexpr int places = 16;
  const File file(path, File::Mode::read);
  std::vector<std::uint8_t> bytes(std::size_t{places} << 12U);
  for (int place = 0; place < places; ++place) {
    static_cast<void>(file.read(status.st_size / places * place, std::span(bytes).subspan(place << 12, 1 << 12)));
  }
  return {{"name", bare_name(path)},
          {"size", status.st_size},
          {"modified", {status.st_mtim.tv_sec, status.st_mtim.tv_nsec}},
          {"sample", gst::take_string(g_compute_checksum_for_data(G_CHECKSUM_SHA256, bytes.data(), bytes.size()))}};
}

}  // namespace

std::string bare_name(const std::string& path) {
  return gst::take_string(g_utf8_make_valid(Path(path).filename().c_str(), -1));
}

std::string settings_text(const Arguments& arguments) {
  std::string text = "cvbs " CVBS_VERSION " decode";
  for (const auto& [option, value] : arguments.given()) {
    if (option != "force" && option != "resume" && option != "check" && option != "threads") {
      text += fmt::format(" --{}{}{}", option, value.empty() ? "" : "=", bare_name(value));
    }
  }
  return text;
}

Job::Job(const Arguments& arguments, const std::vector<std::string>& inputs, Target target)
    : output_(arguments.operands().back()), keeps_frames_(target == Target::mkv) {
  if (!std::ranges::all_of(inputs,
                           [](const auto& input) { return can_seek(input) || (input != "-" && !is_there(input)); })) {
    arguments.refuse({"resume"}, "needs files, since there is no telling whether a pipe brings the same again");
    return;
  }
  if (output_ == "-" || target == Target::png) {
    return;
  }
  path_ = output_ + ".part.job";
  record_ = {{"settings", settings_text(arguments)},
             {"inputs", Json::array()},
             {"claimed", Json::array()},
             {"finished", Json::array()}};
  std::ranges::transform(inputs, std::back_inserter(record_["inputs"]), fingerprint_of);

  const bool has_part = has_bytes(output_ + ".part");
  if (!arguments.has("resume") || !is_there(path_)) {
    if (!arguments.has("force") && has_part && is_there(path_) && keeps_frames_) {
      // A run that is still at work has a better reason to give.
      static_cast<void>(SafeOutput({output_}, {inputs, false, [](const std::string& /*path*/) { return true; }}, true));
      throw Failure(output_ + ".part", "the file exists; use --resume to carry on from it, or --force to replace it");
    }
    if (arguments.has("resume") && has_part) {
      throw Failure(output_ + ".part",
                    fmt::format("it cannot be resumed without {}, which says how it was made; leave out "
                                "--resume and give --force to start again",
                                path_));
    }
    return;
  }
  const Json stored = Json::parse(std::ifstream(path_), nullptr, false);
  check_against(stored);
  record_["finished"] = stored["finished"];
  record_["claimed"] = earlier_claims_ = stored["claimed"];
  resumes_ = true;
}

void Job::check_against(const Json& stored) const {
  const auto refusal = [&](const std::string& cause) {
    return Failure(output_ + ".part",
                   "it cannot be resumed, because " + cause + "; leave out --resume and give --force to start again");
  };
  if (!stored.is_object() || !stored.value("settings", Json()).is_string() ||
      !stored.value("inputs", Json()).is_array() || !stored.value("claimed", Json()).is_array() ||
      !stored.value("finished", Json()).is_array()) {
    throw refusal(path_ + " is damaged");
  }
  if (stored["settings"] != record_["settings"]) {
    throw refusal(
        fmt::format("the options or the version have changed from \"{}\"", stored["settings"].get<std::string>()));
  }
  if (stored["inputs"] != record_["inputs"]) {
    throw refusal("the capture or its sound has changed");
  }
}

Job::~Job() {
  if (!parts_.empty() && !has_parts()) {
    unlink(path_.c_str());
  }
}

bool Job::has_parts() const { return std::ranges::any_of(parts_, has_bytes); }

std::string Job::advice_after(std::string_view failure) const {
  if (failure.find("cannot be resumed") != std::string_view::npos) {
    return "; leave out --resume and give --force to start again";
  }
  const bool has_work_to_keep = has_parts() && (keeps_frames_ || !record_["finished"].empty());
  return has_work_to_keep ? "\nThe same command with --resume carries on." : "";
}

bool Job::has_finished(const std::string& path) const {
  return resumes_ && std::ranges::count(record_["finished"], Json(bare_name(path))) > 0 && is_there(path);
}

std::string Job::relative_name(const std::string& path) const {
  std::error_code unknown;
  const auto folder_of = [&](const std::string& name) {
    return std::filesystem::absolute(name, unknown).parent_path();
  };
  const Path name = std::filesystem::proximate(folder_of(path), folder_of(output_), unknown) / Path(path).filename();
  return gst::take_string(g_uri_escape_string(name.c_str(), "/", TRUE));
}

bool Job::had_claimed(const std::string& path) const {
  return std::ranges::count(earlier_claims_, Json(relative_name(path))) > 0;
}

void Job::note_claim(const std::string& path) {
  if (path_.empty() || had_claimed(path)) {
    return;
  }
  record_["claimed"].push_back(relative_name(path));
  if (!parts_.empty()) {
    store();
  }
}

void Job::begin(const std::string& path) {
  if (!path_.empty()) {
    parts_.push_back(path + ".part");
    store();
  }
}

void Job::finish(const std::string& path) {
  if (!path_.empty()) {
    record_["finished"].push_back(bare_name(path));
    store();
  }
}

void Job::store() const {
  GError* error = nullptr;
  if (!g_file_set_contents(path_.c_str(), dump(record_).c_str(), -1, &error)) {
    throw Failure(path_, gst::take_message(error));
  }
}

}  // namespace cvbs::app
