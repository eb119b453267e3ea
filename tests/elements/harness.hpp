// Elements between two test pads, with a bus to read.
#pragma once

#include <gst/check/gstharness.h>

#include <optional>
#include <string>

#include "chain.hpp"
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

  Buffers buffers;

 private:
  gst::Ref<GstElement> pipeline_;
  gst::Ref<GstElement> sink_;

 public:
  Bus bus;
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

inline const std::string to_pictures = "chromasampler name=sampler ! capsfilter caps=video/x-raw,format=Y444_16LE";

}  // namespace cvbs::test
