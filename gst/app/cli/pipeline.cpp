#include "app/cli/pipeline.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <filesystem>
#include <utility>

#include "app/cli/phrases.hpp"
#include "support/bins.hpp"

namespace cvbs::app {
namespace {

std::atomic<bool> interrupt_seen = false;
constexpr GstClockTime tick = 50 * GST_MSECOND;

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

GstEvent* new_seek_event(gint64 start_ns, gint64 stop_ns) {
  return gst_event_new_seek(1, GST_FORMAT_TIME, static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE),
                            GST_SEEK_TYPE_SET, start_ns, GST_SEEK_TYPE_SET, stop_ns);
}

void load_plugin(const std::string& name) {
  std::error_code unknown;
  const std::filesystem::path folder = std::filesystem::read_symlink("/proc/self/exe", unknown).parent_path();
  const std::string file = "libgst" + name + ".so";
  for (const auto& path : {folder / ".." / file, folder / ".." / "av" / file, folder / CVBS_PLUGIN_FROM_BIN / file}) {
    if (std::filesystem::exists(path, unknown) &&
        gst::Ref<GstPlugin>(gst_plugin_load_file(std::filesystem::canonical(path).c_str(), nullptr))) {
      return;
    }
  }
  if (!gst::Ref<GstPlugin>(gst_plugin_load_by_name(name.c_str()))) {
    throw Failure(file, "the plugin was not found; add its folder to GST_PLUGIN_PATH");
  }
}

Pipeline::Pipeline(const std::string& description, std::string subject) : subject_(std::move(subject)) {
  GError* error = nullptr;
  GstElement* parsed = gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (parsed == nullptr) {
    const bool missing = g_error_matches(error, GST_PARSE_ERROR, GST_PARSE_ERROR_NO_SUCH_ELEMENT);
    throw Failure(subject_,
                  gst::take_message(error) + (missing ? "; install GStreamer's base, good and bad plugins" : ""));
  }
  pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(parsed)));
  bus_.reset(gst_element_get_bus(get()));
  const auto on_post = [](GstBus* /*bus*/, GstMessage* message, gpointer self) {
    if (!static_cast<Pipeline*>(self)->hear_at_once(message)) {
      return GST_BUS_PASS;
    }
    gst_message_unref(message);
    return GST_BUS_DROP;
  };
  gst_bus_set_sync_handler(bus_.get(), on_post, this, nullptr);
}

Pipeline::~Pipeline() {
  gst_element_set_state(get(), GST_STATE_NULL);
  gst_bus_set_sync_handler(bus_.get(), nullptr, nullptr, nullptr);
  std::ranges::for_each(descriptors_, ::close);
}

GstElement* Pipeline::child(const char* name) const {
  GstElement* found = gst_bin_get_by_name(GST_BIN(get()), name);
  if (found != nullptr) {
    gst_object_unref(found);
  }
  return found;
}

void Pipeline::blame_on(const char* name, const std::string& file) {
  if (!file.empty()) {
    const std::scoped_lock lock(mutex_);
    std::erase_if(blamed_, [&](const auto& entry) { return entry.first == child(name); });
    blamed_.emplace_back(child(name), file);
  }
}

void Pipeline::set_location(const char* name, const std::string& file, const std::string& blamed) {
  g_object_set(child(name), "location", file.c_str(), nullptr);
  blame_on(name, blamed);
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
  blame_on(name, blamed);
  if (file == "-") {
    return;
  }
  const int descriptor = open_for_blocking_reads(file);
  descriptors_.push_back(descriptor);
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

void Pipeline::wake() const {
  gst_bus_post(bus_.get(), gst_message_new_application(nullptr, gst_structure_new_empty("wake")));
}

void Pipeline::guard(const std::function<void()>& action) noexcept {
  const std::scoped_lock lock(mutex_);
  try {
    action();
  } catch (...) {
    if (!has_failed_.exchange(true)) {
      failure_ = std::current_exception();
      wake();
    }
  }
}

void Pipeline::watch(const char* name, std::function<void(GstBuffer*, GstCaps*)> on_buffer) {
  const auto on_probe = [](GstPad* pad, GstPadProbeInfo* info, gpointer data) {
    const auto& watcher = *static_cast<Watcher*>(data);
    const gst::CapsRef caps(gst_pad_get_current_caps(pad));
    watcher.pipeline.guard([&] { watcher.on_buffer(GST_PAD_PROBE_INFO_BUFFER(info), caps.get()); });
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(gst::static_pad(child(name), "sink").get(), GST_PAD_PROBE_TYPE_BUFFER, on_probe,
                    &watchers_.emplace_back(Watcher{*this, std::move(on_buffer)}), nullptr);
}

void Pipeline::poll(GstClockTime timeout) {
  for (gst::MessageRef message(gst_bus_timed_pop(bus_.get(), timeout)); message;
       message.reset(gst_bus_pop(bus_.get()))) {
    if (const std::scoped_lock lock(mutex_); failure_) {
      std::rethrow_exception(std::exchange(failure_, nullptr));
    }
    handle(message.get());
  }
  if (on_wait) {
    on_wait();
  }
}

std::string Pipeline::blame(GstMessage* message) const {
  const std::scoped_lock lock(mutex_);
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

bool Pipeline::hear_at_once(GstMessage* message) {
  switch (GST_MESSAGE_TYPE(message)) {
    case GST_MESSAGE_ERROR: has_failed_ = true; return false;
    case GST_MESSAGE_WARNING:
      guard([&] {
        GError* error = nullptr;
        gst_message_parse_warning(message, &error, nullptr);
        warn(blame(message), gst::take_message(error));
      });
      return true;
    case GST_MESSAGE_ELEMENT:
      if (on_message && std::ranges::none_of(ignored_, [&](GstElement* one) {
            return gst_object_has_as_ancestor(GST_MESSAGE_SRC(message), GST_OBJECT(one));
          })) {
        guard([&] { on_message(*gst_message_get_structure(message), GST_MESSAGE_SRC_NAME(message)); });
      }
      return true;
    default: return false;
  }
}

void Pipeline::handle(GstMessage* message) {
  switch (GST_MESSAGE_TYPE(message)) {
    case GST_MESSAGE_ERROR: {
      GError* error = nullptr;
      gst_message_parse_error(message, &error, nullptr);
      throw Failure(blame(message), gst::take_message(error));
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

void Pipeline::warn(const std::string& file, const std::string& text) {
  constexpr std::size_t most_warnings = 1000;
  const std::string words = in_option_words(text);
  const std::scoped_lock lock(mutex_);
  if (std::ranges::count(warnings_, words) > 0) {
    return;
  }
  if (warnings_.size() < most_warnings) {
    warnings_.push_back(words);
  } else {
    ++unlisted_warnings_;
  }
  if (shows_warnings) {
    fmt::print(stderr, "{}cvbs: {}: warning: {}\n", isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "", file, words);
  }
}

std::vector<std::string> Pipeline::warnings() const {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> all = warnings_;
  if (unlisted_warnings_ > 0) {
    all.push_back(fmt::format("and {} more", unlisted_warnings_));
  }
  return all;
}

void Pipeline::close() {
  gst_element_set_state(get(), GST_STATE_READY);
  poll();
}

void Pipeline::seek(gint64 start, gint64 stop) {
  if (!gst_element_send_event(get(), new_seek_event(start, stop))) {
    throw Failure(subject_, "it is not possible to seek in this file");
  }
  ended_ = false;
}

}  // namespace cvbs::app
