#include "harness.hpp"

#include <glib/gstdio.h>
#include <gst/video/video.h>

#include <cstring>
#include <filesystem>

namespace cvbs::test {
namespace {

gst::Ref<GstElement> parse(const std::string& launch, bool as_bin) {
  GError* error = nullptr;
  GstElement* made =
      as_bin ? gst_parse_bin_from_description_full(launch.c_str(), TRUE, nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error)
             : gst_parse_launch_full(launch.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (made == nullptr) {
    const std::string text = error->message;
    g_error_free(error);
    throw std::invalid_argument(text);
  }
  return gst::Ref<GstElement>(GST_ELEMENT(gst_object_ref_sink(made)));
}

GstHarness* make_harness(const std::string& launch) {
  const gst::Ref<GstElement> bin = parse(launch, true);
  return gst_harness_new_with_element(bin.get(), bin->numsinkpads > 0 ? "sink" : nullptr, "src");
}

template <class T>
std::vector<T> contents(std::span<const BufferRef> buffers) {
  std::vector<T> all;
  for (const BufferRef& buffer : buffers) {
    const std::size_t at = all.size();
    const gsize size = gst_buffer_get_size(buffer.get());
    all.resize(at + size / sizeof(T));
    gst_buffer_extract(buffer.get(), 0, all.data() + at, size);
  }
  return all;
}

}  // namespace

Bus::Bus(GstElement* element) : bus_(gst_element_get_bus(element)) {
  if (!bus_) {
    bus_.reset(gst_bus_new());
    gst_element_set_bus(element, bus_.get());
  }
}

Bus::~Bus() { gst_bus_set_flushing(bus_.get(), TRUE); }

MessageRef Bus::wait(GstMessageType types) {
  constexpr GstClockTime hung = 120 * GST_SECOND;
  while (MessageRef message{gst_bus_timed_pop(bus_.get(), hung)}) {
    seen_.emplace_back(gst_message_ref(message.get()));
    if ((GST_MESSAGE_TYPE(message.get()) & types) != 0) {
      return message;
    }
  }
  return nullptr;
}

Messages Bus::take(const char* name) {
  texts();
  Messages found;
  for (MessageRef& message : seen_) {
    if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_ELEMENT && gst_message_has_name(message.get(), name)) {
      found.push_back(std::move(message));
    }
  }
  std::erase(seen_, nullptr);
  return found;
}

std::string Bus::texts(GstMessageType type) {
  while (GstMessage* message = gst_bus_pop(bus_.get())) {
    seen_.emplace_back(message);
  }
  std::string all;
  for (const MessageRef& message : seen_) {
    if (GST_MESSAGE_TYPE(message.get()) == type) {
      GError* error = nullptr;
      (type == GST_MESSAGE_ERROR ? gst_message_parse_error : gst_message_parse_warning)(message.get(), &error, nullptr);
      all += std::string(error->message) + "\n";
      g_error_free(error);
    }
  }
  return all;
}

Harness::Harness(const std::string& launch, bool live) : harness_(make_harness(launch)), bus(harness_->element) {
  gst_harness_set_live(harness(), live);
}

gst::Ref<GstElement> Harness::element(const char* name) const {
  return gst::Ref<GstElement>(gst_bin_get_by_name(GST_BIN(harness_->element), name));
}

void Harness::set(const char* element_name, const char* property, const char* value) const {
  gst_util_set_object_arg(G_OBJECT(element(element_name).get()), property, value);
}

void Harness::begin(const StreamFormat& format) const {
  begin(gst::take_string(gst_caps_to_string(gst::caps_of(format).get())));
}

void Harness::begin(const std::string& caps, GstFormat segment_format) const {
  send(gst_event_new_caps(gst::CapsRef(gst_caps_from_string(caps.c_str())).get()));
  segment(0, segment_format);
}

void Harness::segment(GstClockTime start, GstFormat format) const {
  GstSegment segment;
  gst_segment_init(&segment, format);
  segment.start = segment.position = segment.time = start;
  send(gst_event_new_segment(&segment));
}

GstFlowReturn Harness::push(BufferRef buffer) const { return gst_harness_push(harness(), buffer.release()); }

GstFlowReturn Harness::push(const std::vector<Block>& blocks) const {
  for (const Block& block : blocks) {
    if (const GstFlowReturn flow = push(gst::buffer_of(block)); flow != GST_FLOW_OK) {
      return flow;
    }
  }
  return GST_FLOW_OK;
}

bool Harness::send(GstEvent* event) const { return gst_harness_push_event(harness(), event); }

void Harness::flush() const {
  send(gst_event_new_flush_start());
  send(gst_event_new_flush_stop(TRUE));
}

void Harness::cycle() const {
  gst_element_set_state(harness_->element, GST_STATE_READY);
  for (GstPad* pad : {harness_->srcpad, harness_->sinkpad}) {
    gst_pad_set_active(pad, FALSE);
    gst_pad_set_active(pad, TRUE);
  }
  gst_element_set_state(harness_->element, GST_STATE_PLAYING);
  send(gst_event_new_stream_start("again"));
}

Buffers Harness::take() const {
  Buffers buffers;
  while (GstBuffer* buffer = gst_harness_try_pull(harness())) {
    buffers.emplace_back(buffer);
  }
  return buffers;
}

Buffers Harness::finish() const {
  // An element with a thread of its own passes the end on later.
  const auto has_ended = [&] { return GST_PAD_IS_EOS(harness_->sinkpad); };
  for (bool sent = send(gst_event_new_eos()); sent && !has_ended(); sent = !GST_PAD_IS_FLUSHING(harness_->sinkpad)) {
    g_usleep(1000);
  }
  return take();
}

Buffers Harness::run(const Capture& capture) const {
  begin(capture.format);
  push(capture.blocks());
  return finish();
}

std::vector<GstEventType> Harness::take_events() const {
  std::vector<GstEventType> types;
  while (const gst::EventRef event{gst_harness_try_pull_event(harness())}) {
    types.push_back(GST_EVENT_TYPE(event.get()));
  }
  return types;
}

std::string Harness::caps_field(const char* name) const {
  const gst::CapsRef caps(gst_pad_get_current_caps(harness_->sinkpad));
  return caps ? field_text(gst_caps_get_structure(caps.get(), 0), name) : "";
}

void Harness::pass_time(double ms) const {
  const gst::Ref<GstTestClock> clock(gst_harness_get_testclock(harness()));
  gst_test_clock_advance_time(clock.get(), std::llround(ms * 1e6));
  while (GstClockID id = gst_test_clock_process_next_clock_id(clock.get())) {
    gst_clock_id_unref(id);
  }
}

Pipeline::Pipeline(const std::string& launch)
    : pipeline_(parse(launch + " ! fakesink name=sink signal-handoffs=true", false)),
      sink_(gst_bin_get_by_name(GST_BIN(get()), "sink")),
      bus(get()) {
  constexpr auto keep = +[](GstElement*, GstBuffer* buffer, GstPad*, gpointer kept) {
    static_cast<Buffers*>(kept)->emplace_back(gst_buffer_ref(buffer));
  };
  g_signal_connect(sink_.get(), "handoff", G_CALLBACK(keep), &buffers);
  constexpr auto time = +[](GstElement*, GstBuffer* buffer, GstPad* pad, gpointer times) {
    const gst::EventRef event(gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0));
    const GstSegment* segment = nullptr;
    gst_event_parse_segment(event.get(), &segment);
    if (segment->format == GST_FORMAT_TIME && GST_BUFFER_PTS_IS_VALID(buffer)) {
      static_cast<std::vector<double>*>(times)->push_back(static_cast<double>(gst_segment_to_running_time(
          segment, GST_FORMAT_TIME, std::clamp(GST_BUFFER_PTS(buffer), segment->start, segment->stop))));
    }
  };
  g_signal_connect(sink_.get(), "handoff", G_CALLBACK(time), &running_ns);
}

Pipeline::~Pipeline() { gst_element_set_state(get(), GST_STATE_NULL); }

void Pipeline::pause() {
  gst_element_set_state(get(), GST_STATE_PAUSED);
  bus.wait(static_cast<GstMessageType>(GST_MESSAGE_ASYNC_DONE | GST_MESSAGE_ERROR));
}

std::string Pipeline::play() {
  gst_element_set_state(get(), GST_STATE_PLAYING);
  return bus.wait(static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)) ? bus.texts() : "it never ended";
}

bool Pipeline::seek(int flags, std::optional<double> start_ms, std::optional<double> stop_ms, double rate) const {
  const auto type = [](std::optional<double> ms) { return ms ? GST_SEEK_TYPE_SET : GST_SEEK_TYPE_NONE; };
  const auto ns = [](std::optional<double> ms) { return ms.value_or(-1) < 0 ? -1 : std::llround(*ms * 1e6); };
  return gst_element_seek(get(), rate, GST_FORMAT_TIME, static_cast<GstSeekFlags>(flags), type(start_ms), ns(start_ms),
                          type(stop_ms), ns(stop_ms)) != FALSE;
}

gst::EventRef Pipeline::segment() const {
  return gst::EventRef(gst_pad_get_sticky_event(GST_PAD(sink_->sinkpads->data), GST_EVENT_SEGMENT, 0));
}

gst::CapsRef Pipeline::caps() const {
  return gst::CapsRef(
      gst_pad_get_current_caps(gst::Ref<GstPad>(gst_element_get_static_pad(sink_.get(), "sink")).get()));
}

BufferRef buffer_with(std::span<const std::uint8_t> bytes, GstClockTime pts) {
  BufferRef buffer(gst_buffer_new_memdup(bytes.data(), bytes.size()));
  GST_BUFFER_PTS(buffer.get()) = pts;
  return buffer;
}

std::vector<std::uint8_t> bytes_of(const Buffers& buffers) { return contents<std::uint8_t>(buffers); }
std::vector<float> samples_of(const Buffers& buffers) { return contents<float>(buffers); }

Picture picture_of(const BufferRef& buffer) {
  Picture picture{720, 0, start_ns(buffer), end_ns(buffer), contents<std::uint16_t>({&buffer, 1})};
  picture.height = static_cast<int>(picture.codes.size() / 3 / 720);
  return picture;
}

std::string field_text(const GstStructure* fields, const char* name) {
  const GValue* value = gst_structure_get_value(fields, name);
  return value != nullptr ? gst::take_string(gst_value_serialize(value)) : "";
}

double number(const MessageRef& message, const char* name) {
  const GValue* value = gst_structure_get_value(gst_message_get_structure(message.get()), name);
  switch (value != nullptr ? G_VALUE_TYPE(value) : G_TYPE_NONE) {
    case G_TYPE_DOUBLE: return g_value_get_double(value);
    case G_TYPE_INT: return g_value_get_int(value);
    case G_TYPE_UINT64: return static_cast<double>(g_value_get_uint64(value));
    default: return NAN;
  }
}

double start_ns(const BufferRef& buffer) { return static_cast<double>(GST_BUFFER_PTS(buffer.get())); }
double end_ns(const BufferRef& buffer) {
  return start_ns(buffer) + static_cast<double>(GST_BUFFER_DURATION(buffer.get()));
}

std::string caps_field(const Pipeline& pipeline, const char* name) {
  return field_text(gst_caps_get_structure(pipeline.caps().get(), 0), name);
}

std::array<double, 3> pixel(const Pipeline& pipeline, int x, int row) {
  GstVideoInfo info;
  GstVideoFrame frame;
  if (!gst_video_info_from_caps(&info, pipeline.caps().get()) ||
      !gst_video_frame_map(&frame, &info, pipeline.buffers.at(0).get(), GST_MAP_READ)) {
    throw std::invalid_argument("the buffer does not fit its caps");
  }
  std::vector<std::uint16_t> words(std::size_t{4} * info.width + 64);
  info.finfo->unpack_func(info.finfo, GST_VIDEO_PACK_FLAG_TRUNCATE_RANGE, words.data(), frame.data, info.stride, 0, row,
                          info.width);
  gst_video_frame_unmap(&frame);
  const auto code = [&](int component) {
    return info.finfo->unpack_format == GST_VIDEO_FORMAT_AYUV64
               ? words[4 * x + component] / 256.0
               : reinterpret_cast<const std::uint8_t*>(words.data())[4 * x + component];
  };
  return {code(1), code(2), code(3)};
}

void require_bars(const Pipeline& pipeline, int row, int width) {
  for (int bar = 0; bar < 7; ++bar) {
    const auto [y, cb, cr] = pixel(pipeline, width * (2 * bar + 1) / 16, row);
    const auto truth = bar_colour(bar);
    require_below(worst_error({y - 16 - 219 * truth[0], cb - 128 - 224 * truth[1], cr - 128 - 224 * truth[2]}, 0), 1.5)
        << "bar " << bar;
  }
}

std::string decoding(const std::string& signal, const std::string& caps, const std::string& properties) {
  return "cvbstestsrc num-buffers=1 ! video/x-cvbs," + signal + " ! chromasampler " + properties + " ! " + caps;
}

std::string text(const MessageRef& message, const char* name) {
  return field_text(gst_message_get_structure(message.get()), name);
}

const GstStructure* meta_of(const BufferRef& buffer) {
  const GstStructure* fields = gst_buffer_get_cvbs_fields(buffer.get(), GST_CVBS_META_NAME);
  require_true(fields != nullptr) << "the buffer has no GstCvbsMeta";
  return fields;
}

void add_timecode(GstBuffer* buffer, guint frames) {
  gst_buffer_add_video_time_code_meta_full(buffer, 25, 1, nullptr, GST_VIDEO_TIME_CODE_FLAGS_NONE, 1, 2, 3, frames, 0);
}

std::vector<int> timecodes_of(const BufferRef& buffer) {
  std::vector<int> all;
  gpointer state = nullptr;
  while (GstMeta* meta = gst_buffer_iterate_meta_filtered(buffer.get(), &state, GST_VIDEO_TIME_CODE_META_API_TYPE)) {
    all.push_back(static_cast<int>(reinterpret_cast<GstVideoTimeCodeMeta*>(meta)->tc.frames));
  }
  return all;
}

Folder::Folder() : path_(gst::take_string(g_dir_make_tmp(nullptr, nullptr))) {}
Folder::~Folder() { std::filesystem::remove_all(path_); }

std::string Folder::made(const std::string& name, const std::string& launch) const {
  std::string path = *this / name;
  const bool archive = name.ends_with(".tbc");
  Pipeline pipeline(launch + " ! tee name=both ! queue ! " + (archive ? "cvbsfilesink" : "filesink") +
                    " location=" + path + " both. ! queue");
  require_equal(pipeline.play(), "");
  return path;
}

Log::Log(const char* category, GstDebugLevel level) : category_(category) {
  const GstLogFunction keep = [](GstDebugCategory* from, GstDebugLevel, const gchar*, const gchar*, gint, GObject*,
                                 GstDebugMessage* message, gpointer data) {
    auto& self = *static_cast<Log*>(data);
    if (self.category_ == gst_debug_category_get_name(from)) {
      self.lines.emplace_back(gst_debug_message_get(message));
    }
  };
  gst_debug_remove_log_function(gst_debug_log_default);
  gst_debug_add_log_function(keep, this, nullptr);
  gst_debug_set_threshold_for_name(category, level);
}

Log::~Log() {
  gst_debug_unset_threshold_for_name(category_.c_str());
  gst_debug_remove_log_function_by_data(this);
  gst_debug_add_log_function(gst_debug_log_default, nullptr, nullptr);
}

int Log::count(const std::string& part) const {
  return static_cast<int>(
      std::ranges::count_if(lines, [&](const std::string& line) { return line.find(part) != std::string::npos; }));
}

}  // namespace cvbs::test
