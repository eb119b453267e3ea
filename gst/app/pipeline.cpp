#include "app/pipeline.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>

namespace cvbs::app {
namespace {

std::atomic<bool> interrupt_seen = false;
constexpr GstClockTime tick = 50 * GST_MSECOND;

bool is_unpacker(const GstObject* object) {
  return object != nullptr && std::string_view(G_OBJECT_TYPE_NAME(object)) == "GstCvbsUnpack";
}

}  // namespace

bool interrupted() { return interrupt_seen; }

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int signal) {
    // A second Ctrl-C ends the program at once. But `timeout` sends each signal twice: to it, and to its whole group.
    constexpr std::int64_t same_request_ms = 250;
    static std::atomic<std::int64_t> first_ms = 0;
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    const std::int64_t now_ms = now.tv_sec * 1000 + now.tv_nsec / 1000000;
    if (std::int64_t first = 0; !first_ms.compare_exchange_strong(first, now_ms) && now_ms - first > same_request_ms) {
      std::signal(signal, SIG_DFL);
      std::raise(signal);
    }
    interrupt_seen = true;
  };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) {
    sigaction(signal, &action, nullptr);
  }
  // A limit on file size is then an error to report, as a full disk is.
  std::signal(SIGXFSZ, SIG_IGN);
}

Pipeline::Pipeline(const std::string& description, std::string subject) : subject_(std::move(subject)) {
  GError* error = nullptr;
  GstElement* parsed = gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (parsed == nullptr) {
    const bool missing = g_error_matches(error, GST_PARSE_ERROR, GST_PARSE_ERROR_NO_SUCH_ELEMENT);
    throw Failure(subject_, gst::take_message(error) +
                                (missing ? "; install GStreamer's base, good, bad, ugly and libav plugins" : ""));
  }
  pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(parsed)));
  bus_.reset(gst_element_get_bus(get()));
}

Pipeline::~Pipeline() {
  gst_element_set_state(get(), GST_STATE_NULL);
  std::ranges::for_each(descriptors_, ::close);
}

GstElement* Pipeline::child(const char* name) const {
  GstElement* found = gst_bin_get_by_name(GST_BIN(get()), name);
  if (found != nullptr) {
    gst_object_unref(found);
  }
  return found;
}

void Pipeline::set_location(const char* name, const std::string& file, const std::string& blamed) {
  g_object_set(child(name), "location", file.c_str(), nullptr);
  if (!blamed.empty()) {
    blamed_.emplace_back(child(name), blamed);
  }
}

int open_for_blocking_reads(const std::string& path) {
  // Opened as usual, a FIFO would wait here for its writer, where no interrupt could end the wait.
  const int descriptor = open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (descriptor < 0) {
    throw Failure(path, std::generic_category().message(errno));
  }
  // The cxadc driver always polls as readable, and gives 0, as at the end of a file, to a read that may not block.
  fcntl(descriptor, F_SETFL, 0);
  return descriptor;
}

void Pipeline::set_source(const char* name, const std::string& file, const std::string& blamed) {
  if (g_object_class_find_property(G_OBJECT_GET_CLASS(child(name)), "fd") == nullptr) {
    return set_location(name, file, blamed);
  }
  if (!blamed.empty()) {
    blamed_.emplace_back(child(name), blamed);
  }
  if (file == "-") {
    return;
  }
  const int descriptor = open_for_blocking_reads(file);
  keep_open(descriptor);
  g_object_set(child(name), "fd", descriptor, nullptr);
}

bool Pipeline::reach(GstState state) {
  gst_element_set_state(get(), state);
  for (;;) {
    const GstStateChangeReturn result = gst_element_get_state(get(), nullptr, nullptr, tick);
    poll();
    if (result == GST_STATE_CHANGE_FAILURE) {
      poll(GST_SECOND);
      throw Failure(subject_, "it could not be opened");
    }
    if (result != GST_STATE_CHANGE_ASYNC || interrupted()) {
      return !interrupted();
    }
  }
}

void Pipeline::start() {
  const bool failed = gst_element_set_state(get(), GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE;
  poll();
  if (failed) {
    throw Failure(subject_, "it could not be opened");
  }
}

void Pipeline::poll(GstClockTime timeout) {
  for (gst::MessageRef message(gst_bus_timed_pop(bus_.get(), timeout)); message;
       message.reset(gst_bus_pop(bus_.get()))) {
    handle(message.get());
  }
  if (on_wait) {
    on_wait();
  }
}

std::string Pipeline::blame(GstMessage* message) const {
  for (const auto& [element, file] : blamed_) {
    // A source and the decoder after it stand for the same file.
    const gst::Ref<GstPad> pad(gst_element_get_static_pad(element, "src"));
    const gst::Ref<GstPad> peer(pad ? gst_pad_get_peer(pad.get()) : nullptr);
    if (GST_MESSAGE_SRC(message) == GST_OBJECT(element) ||
        (peer && gst_object_has_as_ancestor(GST_MESSAGE_SRC(message), GST_OBJECT_PARENT(peer.get())))) {
      return file;
    }
  }
  return subject_;
}

void Pipeline::handle(GstMessage* message) {
  // To the unpacker, a pipe that is ended early looks cut off.
  if (ends_early_ && is_unpacker(GST_MESSAGE_SRC(message)) && GST_MESSAGE_TYPE(message) != GST_MESSAGE_ERROR) {
    return;
  }
  GError* error = nullptr;
  switch (GST_MESSAGE_TYPE(message)) {
    case GST_MESSAGE_ERROR: {
      gst_message_parse_error(message, &error, nullptr);
      throw Failure(blame(message), gst::take_message(error));
    }
    case GST_MESSAGE_WARNING:
      gst_message_parse_warning(message, &error, nullptr);
      warn(blame(message), gst::take_message(error));
      break;
    case GST_MESSAGE_ELEMENT:
      if (on_message) {
        on_message(*gst_message_get_structure(message), GST_MESSAGE_SRC_NAME(message));
      }
      break;
    case GST_MESSAGE_TAG: {
      GstTagList* tags = nullptr;
      gst_message_parse_tag(message, &tags);
      if (on_tags) {
        on_tags(tags);
      }
      gst_tag_list_unref(tags);
      break;
    }
    case GST_MESSAGE_LATENCY: gst_bin_recalculate_latency(GST_BIN(get())); break;
    case GST_MESSAGE_EOS: ended_ = true; break;
    default: break;
  }
}

bool Pipeline::wait_for_end(bool interruptible) {
  while (!ended_ && !(interruptible && interrupted())) {
    poll(tick);
  }
  return ended_;
}

gst::SampleRef Pipeline::pull(const char* sink, bool interruptible) {
  GstAppSink* app_sink = GST_APP_SINK(child(sink));
  while (!(interruptible && interrupted())) {
    gst::SampleRef sample(gst_app_sink_try_pull_sample(app_sink, tick));
    const bool ended = !sample && gst_app_sink_is_eos(app_sink);
    poll();
    if (sample || ended) {
      return sample;
    }
  }
  return nullptr;
}

void Pipeline::wait_for_room(const char* source) {
  constexpr guint64 most_waiting = 4;
  GstAppSrc* app_source = GST_APP_SRC(child(source));
  // Blocking in the appsrc would hang if the pipeline failed meanwhile.
  poll();
  while (gst_app_src_get_current_level_buffers(app_source) >= most_waiting) {
    poll(2 * GST_MSECOND);
  }
}

void Pipeline::push(const char* source, gst::BufferRef buffer) {
  wait_for_room(source);
  gst_app_src_push_buffer(GST_APP_SRC(child(source)), buffer.release());
}

void Pipeline::end_early(const char* sink) {
  if (!gst_app_sink_is_eos(GST_APP_SINK(child(sink)))) {
    ends_early_ = true;
    gst_app_sink_set_drop(GST_APP_SINK(child(sink)), TRUE);
    gst_element_send_event(get(), gst_event_new_eos());
    while (pull(sink)) {
    }
  }
  wait_for_end(true);
}

void Pipeline::warn(const std::string& file, const std::string& text) {
  constexpr std::size_t most_warnings = 10;
  if (warnings_.size() == most_warnings || std::ranges::count(warnings_, text) > 0) {
    return;
  }
  warnings_.push_back(text);
  if (shows_warnings) {
    fmt::print(stderr, "cvbs: {}: warning: {}\n", file, text);
  }
}

void Pipeline::close() {
  gst_element_set_state(get(), GST_STATE_READY);
  poll();
}

void Pipeline::seek(GstFormat format, gint64 position) {
  if (!gst_element_seek_simple(get(), format, static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE),
                               position)) {
    throw Failure(subject_, "it is not possible to seek in this file");
  }
  ended_ = false;
}

}  // namespace cvbs::app
