// A scratch folder in which to run the command and whole pipelines.
#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "support/refs.hpp"

namespace cvbs::test {

using nlohmann::json;

struct Outcome {
  int status;
  std::string out;
  std::string err;
};

/// What a pipeline posted, and what reached its appsink named "out".
struct Played {
  std::vector<gst::SampleRef> samples;
  std::vector<gst::MessageRef> messages;
  std::string error;

  [[nodiscard]] std::vector<const GstStructure*> named(const char* name) const;
  [[nodiscard]] std::vector<std::string> events(const char* name) const;
  /// From the last message of that name; NaN where the field is missing.
  [[nodiscard]] double last(const char* name, const char* field) const;

  template <class T>
  [[nodiscard]] std::vector<T> data(std::size_t index) const {
    GstBuffer* buffer = gst_sample_get_buffer(samples.at(index).get());
    std::vector<T> values(gst_buffer_get_size(buffer) / sizeof(T));
    gst_buffer_extract(buffer, 0, values.data(), values.size() * sizeof(T));
    return values;
  }
  [[nodiscard]] double start_ns(std::size_t index) const {
    return static_cast<double>(GST_BUFFER_PTS(gst_sample_get_buffer(samples.at(index).get())));
  }
};

gst::Ref<GstElement> launch(const std::string& description);
gst::Ref<GstElement> child(const gst::Ref<GstElement>& pipeline, const char* name);
/// Plays to the end, then stops.
Played play(const gst::Ref<GstElement>& pipeline);
/// Adds the appsink.
Played play(const std::string& description);

std::string read_file(const std::filesystem::path& path);
void write_file(const std::filesystem::path& path, std::string_view content);

template <class T>
std::vector<T> words_of(const std::string& bytes) {
  std::vector<T> words(bytes.size() / sizeof(T));
  std::copy_n(bytes.data(), words.size() * sizeof(T), reinterpret_cast<char*>(words.data()));
  return words;
}

template <class T>
std::string bytes_of(const std::vector<T>& words) {
  return {reinterpret_cast<const char*>(words.data()), words.size() * sizeof(T)};
}

class Fixture : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  /// A shell line, in which "cvbs" is the built command. A crash throws.
  static Outcome shell(const std::string& line);
  /// The same, every command of which must succeed.
  static Outcome succeed(const std::string& line);
  /// What such a line printed, or said on standard error.
  static std::string must(const std::string& line) { return succeed(line).out; }
  static std::string said(const std::string& line) { return succeed(line).err; }

  /// A video file's pictures as 8-bit 4:4:4, read by FFmpeg.
  static std::vector<std::string> pictures(const std::string& file, int height);
  /// The worst error of the six coloured 75% bars, in 8-bit codes.
  static double bar_error(const std::string& picture, int height);

 private:
  std::filesystem::path home_;
  std::filesystem::path folder_;
};

}  // namespace cvbs::test
