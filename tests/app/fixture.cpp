#include "fixture.hpp"

#include <gst/app/app.h>
#include <sys/wait.h>

#include <csignal>
#include <fstream>

namespace cvbs::test {

namespace fs = std::filesystem;

std::vector<const GstStructure*> Played::named(const char* name) const {
  std::vector<const GstStructure*> found;
  for (const gst::MessageRef& message : messages) {
    if (gst_message_has_name(message.get(), name)) {
      found.push_back(gst_message_get_structure(message.get()));
    }
  }
  return found;
}

std::vector<std::string> Played::events(const char* name) const {
  std::vector<std::string> found;
  for (const GstStructure* fields : named(name)) {
    if (const char* event = gst_structure_get_string(fields, "event")) {
      found.emplace_back(event);
    }
  }
  return found;
}

double Played::last(const char* name, const char* field) const {
  double value = std::nan("");
  if (const auto found = named(name); !found.empty()) {
    gst_structure_get_double(found.back(), field, &value);
  }
  return value;
}

gst::Ref<GstElement> launch(const std::string& description) {
  GError* error = nullptr;
  GstElement* pipeline = gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (pipeline == nullptr) {
    throw std::runtime_error(gst::take_message(error));
  }
  return gst::Ref<GstElement>(GST_ELEMENT(gst_object_ref_sink(pipeline)));
}

gst::Ref<GstElement> child(const gst::Ref<GstElement>& pipeline, const char* name) {
  return gst::Ref<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline.get()), name));
}

Played play(const gst::Ref<GstElement>& pipeline) {
  Played played;
  const gst::Ref<GstBus> bus(gst_element_get_bus(pipeline.get()));
  const gst::Ref<GstElement> sink = child(pipeline, "out");
  if (sink) {
    g_object_set(sink.get(), "wait-on-eos", FALSE, nullptr);
  }
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  for (;;) {
    gst::MessageRef message(gst_bus_timed_pop_filtered(
        bus.get(), 300 * GST_SECOND,
        static_cast<GstMessageType>(GST_MESSAGE_ELEMENT | GST_MESSAGE_EOS | GST_MESSAGE_ERROR)));
    if (!message) {
      played.error = "no end";
    }
    if (!message || GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_EOS) {
      break;
    }
    if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_ERROR) {
      GError* error = nullptr;
      gst_message_parse_error(message.get(), &error, nullptr);
      played.error = gst::take_message(error);
      break;
    }
    played.messages.push_back(std::move(message));
  }
  while (GstSample* sample = sink ? gst_app_sink_try_pull_sample(GST_APP_SINK(sink.get()), 0) : nullptr) {
    played.samples.emplace_back(sample);
  }
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  return played;
}

Played play(const std::string& description) { return play(launch(description + " ! appsink name=out sync=false")); }

std::string read_file(const fs::path& path) {
  std::string content(fs::file_size(path), '\0');
  std::ifstream(path, std::ios::binary).read(content.data(), std::ssize(content));
  return content;
}

void write_file(const fs::path& path, std::string_view content) { std::ofstream(path, std::ios::binary) << content; }

void Fixture::SetUp() {
  home_ = fs::current_path();
  folder_ = gst::take_string(g_dir_make_tmp("cvbs-test-XXXXXX", nullptr));
  fs::current_path(folder_);
}

void Fixture::TearDown() {
  fs::current_path(home_);
  fs::remove_all(folder_);
}

Outcome Fixture::shell(const std::string& line) {
  const std::string folder = gst::take_string(g_shell_quote(fs::path(CVBS_COMMAND).parent_path().c_str()));
  // A sanitized plugin needs its runtime in a program that was built without it.
  const std::string preloaded = R"(preloaded() { LD_PRELOAD=${CVBS_TEST_PRELOAD:-} "$@"; }; )";
  const std::string script = "set -o pipefail; PATH=" + folder + ":$PATH; " + preloaded + line;
  std::array<const char*, 4> words{"/bin/bash", "-c", script.c_str(), nullptr};
  gchar* out = nullptr;
  gchar* err = nullptr;
  int status = -1;
  g_spawn_sync(nullptr, const_cast<gchar**>(words.data()), nullptr, G_SPAWN_DEFAULT, nullptr, nullptr, &out, &err,
               &status, nullptr);
  Outcome outcome{WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), gst::take_string(out),
                  gst::take_string(err)};
  // No test expects a crash, or a sanitizer's report, whose status is 99.
  if (std::ranges::count(std::array{99, 128 + SIGSEGV, 128 + SIGABRT, 128 + SIGBUS, 128 + SIGFPE, 128 + SIGTRAP},
                         outcome.status) > 0 ||
      outcome.err.find("CRITICAL") != std::string::npos) {
    throw std::runtime_error(line + "\n" + outcome.err);
  }
  return outcome;
}

Outcome Fixture::succeed(const std::string& line) {
  Outcome outcome = shell("set -e; " + line);
  if (outcome.status != 0) {
    throw std::runtime_error(line + "\n" + outcome.err);
  }
  return outcome;
}

std::vector<std::string> Fixture::pictures(const std::string& file, int height) {
  must("ffmpeg -v error -y -i " + file + " -an -fps_mode passthrough -f rawvideo -pix_fmt yuv444p pictures.yuv");
  const std::string all = read_file("pictures.yuv");
  const std::size_t size = std::size_t{3} * 720 * height;
  std::vector<std::string> frames;
  for (std::size_t first = 0; first < all.size(); first += size) {
    frames.push_back(all.substr(first, size));
  }
  return frames;
}

double Fixture::bar_error(const std::string& picture, int height) {
  // BT.601 codes of yellow, cyan, green, magenta, red and blue at 75%.
  constexpr std::array<std::array<double, 3>, 6> codes{{{161.5, 44, 141.7},
                                                        {131.1, 156.3, 44},
                                                        {112.4, 72.3, 57.7},
                                                        {83.8, 183.7, 198.3},
                                                        {65.1, 99.7, 212},
                                                        {34.7, 212, 114.3}}};
  double worst = 0;
  for (std::size_t bar = 0; bar < codes.size(); ++bar) {
    for (std::size_t plane = 0; plane < 3; ++plane) {
      double sum = 0;
      for (std::size_t i = 0; i < 1600; ++i) {
        sum += static_cast<std::uint8_t>(picture.at((plane * height + 100 + i / 40) * 720 + 120 + 88 * bar + i % 40));
      }
      worst = std::max(worst, std::abs(sum / 1600 - codes[bar][plane]));
    }
  }
  return worst;
}

}  // namespace cvbs::test
