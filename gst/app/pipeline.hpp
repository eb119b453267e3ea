#pragma once

#include <gst/app/app.h>

#include <functional>
#include <stdexcept>
#include <vector>

#include "support/refs.hpp"

namespace cvbs::app {

/// Ends the program with status 1. The text starts with the file at fault.
struct Failure : std::runtime_error {
  Failure(const std::string& file, const std::string& cause) : std::runtime_error(file + ": " + cause) {}
};

/// True once Ctrl-C has been pressed, or the program has been asked to end.
bool interrupted();
void catch_interrupts();

/// For a pipe or a device, which should be polled before each read. Throws Failure.
int open_for_blocking_reads(const std::string& path);

/// A pipeline that is driven from one thread. Its description is the program's own text: file names and other
/// outside text are set as properties afterwards, and so never pass through pipeline syntax.
class Pipeline {
 public:
  /// Errors are blamed on `subject`.
  Pipeline(const std::string& description, std::string subject);
  ~Pipeline();
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  [[nodiscard]] GstElement* get() const { return pipeline_.get(); }
  /// The pipeline owns the result.
  [[nodiscard]] GstElement* child(const char* name) const;
  /// Errors from within this child are blamed on `file` instead.
  void set_location(const char* name, const std::string& file, const std::string& blamed = {});

  /// The same for the source that source_description() gave.
  void set_source(const char* name, const std::string& file, const std::string& blamed = {});

  /// Closes a descriptor once the pipeline has stopped.
  void keep_open(int descriptor) { descriptors_.push_back(descriptor); }

  /// Waits until the state is reached. Returns false if interrupted.
  bool reach(GstState state);
  void start();
  /// Handles what is on the bus, waiting this long for the first message. Throws Failure for an error.
  void poll(GstClockTime timeout = 0);
  [[nodiscard]] bool has_ended() const { return ended_; }
  /// Returns false if interrupted first.
  bool wait_for_end(bool interruptible);
  /// The next sample from an appsink; null at the end or on an interrupt.
  gst::SampleRef pull(const char* sink, bool interruptible = true);
  void wait_for_room(const char* source);
  /// Into an appsrc, once there is room.
  void push(const char* source, gst::BufferRef buffer);
  /// Ends a pipeline that is read through an appsink, as if its source had ended here, and waits for every branch.
  void end_early(const char* sink);
  /// Closes the files, which is the last chance to hear of a full disk.
  void close();
  void seek(GstFormat format, gint64 position);
  /// Shows and keeps a warning about a file, unless it has been given before or there have been too many.
  void warn(const std::string& file, const std::string& text);
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  std::function<void(const GstStructure& fields, const std::string& element)> on_message;
  std::function<void(const GstTagList* tags)> on_tags;
  /// Called now and then during any wait.
  std::function<void()> on_wait;
  bool shows_warnings = true;

 private:
  void handle(GstMessage* message);
  [[nodiscard]] std::string blame(GstMessage* message) const;

  gst::Ref<GstElement> pipeline_;
  gst::Ref<GstBus> bus_;
  std::string subject_;
  std::vector<std::pair<GstElement*, std::string>> blamed_;
  std::vector<std::string> warnings_;
  std::vector<int> descriptors_;
  bool ended_ = false;
  bool ends_early_ = false;
};

}  // namespace cvbs::app
