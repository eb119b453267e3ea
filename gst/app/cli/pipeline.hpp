#pragma once

#include <gst/app/app.h>

#include <atomic>
#include <functional>
#include <list>
#include <mutex>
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

/// The plugin that was built or installed with this program is used before any other. Throws Failure.
void load_plugin(const std::string& name);

/// It flushes, and is exact. A negative stop is the end.
GstEvent* new_seek_event(gint64 start_ns, gint64 stop_ns = -1);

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
  void blame_on(const char* name, const std::string& file);
  /// on_message does not hear this child, or anything within it.
  void ignore(const char* name) { ignored_.push_back(child(name)); }
  void set_location(const char* name, const std::string& file, const std::string& blamed = {});

  /// The same for the source that source_description() gave.
  void set_source(const char* name, const std::string& file, const std::string& blamed = {});

  /// Waits until the state is reached. Returns false if interrupted.
  bool reach(GstState state);
  void start();
  /// Handles what is on the bus, waiting this long for the first message. Throws Failure for an error.
  void poll(GstClockTime timeout = 0);
  /// From another thread, ends that wait.
  void wake() const;
  [[nodiscard]] bool has_ended() const { return ended_; }
  /// It may not have been thrown yet.
  [[nodiscard]] bool has_failed() const { return has_failed_; }
  /// Returns false if interrupted first.
  bool wait_for_end(bool interruptible);
  /// The next sample from an appsink; null at the end or on an interrupt.
  gst::SampleRef pull(const char* sink, bool interruptible = true);
  /// Closes the files, which is the last chance to hear of a full disk.
  void close();
  void seek(gint64 start, gint64 stop);

  /// Runs an action that shares data with the callbacks, from any thread. What it throws ends the run, at a poll().
  void guard(const std::function<void()>& action) noexcept;
  /// Calls back, under that guard, with each buffer that reaches a child's sink pad.
  void watch(const char* name, std::function<void(GstBuffer*, GstCaps*)> on_buffer);

  /// Shows and keeps a warning about a file, unless it has been given before.
  void warn(const std::string& file, const std::string& text);
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// Under the guard, in the thread that posts it, so that it is heard before the buffers that follow.
  std::function<void(const GstStructure& fields, const std::string& element)> on_message;
  /// Called now and then during any wait.
  std::function<void()> on_wait;
  bool shows_warnings = true;

 private:
  struct Watcher {
    Pipeline& pipeline;
    std::function<void(GstBuffer*, GstCaps*)> on_buffer;
  };

  /// Returns true where the message needs no more handling.
  bool hear_at_once(GstMessage* message);
  void handle(GstMessage* message);
  [[nodiscard]] std::string blame(GstMessage* message) const;

  gst::Ref<GstElement> pipeline_;
  gst::Ref<GstBus> bus_;
  std::string subject_;
  std::vector<std::pair<GstElement*, std::string>> blamed_;
  std::vector<GstElement*> ignored_;
  std::vector<int> descriptors_;
  std::list<Watcher> watchers_;
  bool ended_ = false;
  std::atomic<bool> has_failed_ = false;

  mutable std::recursive_mutex mutex_;
  std::exception_ptr failure_;
  std::vector<std::string> warnings_;
  std::int64_t unlisted_warnings_ = 0;
};

}  // namespace cvbs::app
