// Elements between two test pads, with a bus to read.
#pragma once

#include <gst/check/gstharness.h>
#include <gst/cvbs/meta.h>

#include <optional>
#include <string>

#include "chain.hpp"
#include "require.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"

namespace cvbs::test {

using gst::BufferRef;
using gst::MessageRef;
using Buffers = std::vector<BufferRef>;
using Messages = std::vector<MessageRef>;

class Bus {
 public:
  explicit Bus(GstElement* element);
  ~Bus();
  Bus(const Bus&) = delete;
  Bus& operator=(const Bus&) = delete;

  /// Waits for one of these kinds; null if none comes.
  MessageRef wait(GstMessageType types);
  /// Element messages of this name since the last call.
  Messages take(const char* name);
  /// The texts of the errors or warnings so far, joined.
  std::string texts(GstMessageType type = GST_MESSAGE_ERROR);

 private:
  gst::Ref<GstBus> bus_;
  Messages seen_;
};

class Harness {
 public:
  /// `launch` is a piece of pipeline with at most one free pad of each direction. A source is started by play().
  explicit Harness(const std::string& launch, bool live = false);

  [[nodiscard]] GstHarness* harness() const { return harness_.get(); }
  [[nodiscard]] gst::Ref<GstElement> element(const char* name) const;
  void set(const char* element_name, const char* property, const char* value) const;

  /// Sends caps, and a segment from 0.
  void begin(const StreamFormat& format) const;
  void begin(const std::string& caps, GstFormat segment_format = GST_FORMAT_TIME) const;
  void segment(GstClockTime start, GstFormat format = GST_FORMAT_TIME) const;
  // NOLINTBEGIN(modernize-use-nodiscard): these act on the elements, and their results often do not matter.
  GstFlowReturn push(BufferRef buffer) const;
  /// Stops at the first failure.
  GstFlowReturn push(const std::vector<Block>& blocks) const;
  bool send(GstEvent* event) const;
  void flush() const;
  /// Down to READY and back, with a new stream.
  void cycle() const;

  Buffers take() const;
  /// Sends EOS first.
  Buffers finish() const;
  /// The whole of a stream.
  Buffers run(const Capture& capture) const;
  std::vector<GstEventType> take_events() const;
  // NOLINTEND(modernize-use-nodiscard)
  /// Moves the test clock on, and wakes what was waiting for it.
  void pass_time(double ms) const;
  /// A field of the output caps, as text.
  [[nodiscard]] std::string caps_field(const char* name) const;

 private:
  struct TearDown {
    void operator()(GstHarness* harness) const { gst_harness_teardown(harness); }
  };
  std::unique_ptr<GstHarness, TearDown> harness_;

 public:
  Bus bus;
};

/// A whole pipeline whose sink is a fakesink named "sink".
class Pipeline {
 public:
  explicit Pipeline(const std::string& launch);
  ~Pipeline();
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  [[nodiscard]] GstElement* get() const { return pipeline_.get(); }
  void pause();
  /// Plays to the end, and returns the error's text if there was one.
  std::string play();
  [[nodiscard]] gst::CapsRef caps() const;

  /// An end that is not given stays as it is, and a negative stop is the end of the stream.
  [[nodiscard]] bool seek(int flags, std::optional<double> start_ms, std::optional<double> stop_ms = -1,
                          double rate = 1) const;
  [[nodiscard]] gst::EventRef segment() const;

  Buffers buffers;
  std::vector<double> running_ns;  ///< Of each that has a time.

 private:
  gst::Ref<GstElement> pipeline_;
  gst::Ref<GstElement> sink_;

 public:
  Bus bus;
};

/// A temporary folder.
class Folder {
 public:
  Folder();
  ~Folder();
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;

  std::string operator/(const std::string& name) const { return path_ + "/" + name; }
  /// Writes what a piece of pipeline gives to a file, and returns its path.
  [[nodiscard]] std::string made(const std::string& name, const std::string& launch) const;

 private:
  std::string path_;
};

/// What one debug category says while this lives.
class Log {
 public:
  Log(const char* category, GstDebugLevel level);
  ~Log();
  Log(const Log&) = delete;
  Log& operator=(const Log&) = delete;

  [[nodiscard]] int count(const std::string& part) const;
  std::vector<std::string> lines;

 private:
  std::string category_;
};

BufferRef buffer_with(std::span<const std::uint8_t> bytes, GstClockTime pts = GST_CLOCK_TIME_NONE);
std::vector<std::uint8_t> bytes_of(const Buffers& buffers);
std::vector<float> samples_of(const Buffers& buffers);
/// From a buffer of 720-wide Y444_16LE.
Picture picture_of(const BufferRef& buffer);
std::string field_text(const GstStructure* fields, const char* name);
/// NaN unless the field is a double, an int or a guint64.
double number(const MessageRef& message, const char* name);
double start_ns(const BufferRef& buffer);
double end_ns(const BufferRef& buffer);

std::string text(const MessageRef& message, const char* name);
const GstStructure* meta_of(const BufferRef& buffer);
void add_timecode(GstBuffer* buffer, guint frames);
/// The frames of each that the buffer has.
std::vector<int> timecodes_of(const BufferRef& buffer);

std::string caps_field(const Pipeline& pipeline, const char* name);
/// Y, Cb and Cr of one pixel of the first picture, in any format, in 8-bit codes.
std::array<double, 3> pixel(const Pipeline& pipeline, int x, int row);
/// The seven bars from white to blue, which share the width with an eighth.
void require_bars(const Pipeline& pipeline, int row, int width = 720);
/// A pipeline that decodes one frame of bars.
std::string decoding(const std::string& signal, const std::string& caps, const std::string& properties = "");

/// Ten frames of PAL bars as the bytes of a capture.
inline const std::string pal_capture =
    "cvbstestsrc num-buffers=10 ! video/x-cvbs,standard=pal ! cvbschannel rate=16e6 noise=0.003 ! cvbspack";
inline const std::string to_pictures = "chromasampler name=sampler ! capsfilter caps=video/x-raw,format=Y444_16LE";

}  // namespace cvbs::test
