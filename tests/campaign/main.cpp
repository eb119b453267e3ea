// campaign [COUNT [FIRST-SEED]]
//
// Makes seeded captures of every standard, rate, sample form and source, with faults together and sometimes several
// recordings, between which the standard or the tuning may change or bytes be lost, and decodes each with nothing told.
// Prints the shares that are right, wrong with a warning or an error, and wrong in silence, and the recipe of each that
// is wrong. Fails if under 99% of those that can be decided are right, whether the rest warn or not, or if 5% of those
// that are right carry a warning.
#include <fmt/core.h>
#include <gst/app/app.h>

#include <atomic>
#include <map>
#include <mutex>
#include <thread>

#include "cvbs/dsp/code_kernels.hpp"
#include "cvbs/picture/planes.hpp"
#include "judge.hpp"
#include "support/buffers.hpp"

namespace cvbs::campaign {
namespace {

/// All that a pipeline gave.
struct Run {
  std::vector<gst::BufferRef> buffers;
  std::string complaint;               ///< Its first warning or error.
  std::vector<std::string> standards;  ///< That cvbsparse found, in turn.
};

void hear(GstMessage* message, Run& run) {
  GError* error = nullptr;
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
    gst_message_parse_error(message, &error, nullptr);
  } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING) {
    gst_message_parse_warning(message, &error, nullptr);
  } else if (gst_message_has_name(message, "cvbsparse")) {
    const char* standard = gst_structure_get_string(gst_message_get_structure(message), "standard");
    if (standard != nullptr && (run.standards.empty() || run.standards.back() != standard)) {
      run.standards.emplace_back(standard);
    }
  }
  if (error != nullptr) {
    const std::string text = gst::take_message(error);
    run.complaint = run.complaint.empty() ? text : run.complaint;
  }
}

/// `input`, if there is any, goes into an appsrc named "in".
Run run_pipeline(const std::string& description, gst::BufferRef input = nullptr) {
  GError* error = nullptr;
  const gst::Ref<GstElement> pipeline(
      gst_parse_launch_full((description + " ! appsink name=out sync=false wait-on-eos=false").c_str(), nullptr,
                            GST_PARSE_FLAG_FATAL_ERRORS, &error));
  if (!pipeline) {
    throw std::runtime_error(gst::take_message(error));
  }
  const auto child = [&](const char* name) {
    return gst::Ref<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline.get()), name));
  };
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  if (input) {
    gst_app_src_push_buffer(GST_APP_SRC(child("in").get()), input.release());
    gst_app_src_end_of_stream(GST_APP_SRC(child("in").get()));
  }
  Run run;
  const gst::Ref<GstBus> bus(gst_element_get_bus(pipeline.get()));
  for (bool ended = false; !ended;) {
    const gst::MessageRef message(gst_bus_timed_pop(bus.get(), GST_CLOCK_TIME_NONE));
    hear(message.get(), run);
    ended = (GST_MESSAGE_TYPE(message.get()) & (GST_MESSAGE_EOS | GST_MESSAGE_ERROR)) != 0;
  }
  while (const gst::SampleRef sample{gst_app_sink_try_pull_sample(GST_APP_SINK(child("out").get()), 0)}) {
    run.buffers.emplace_back(gst_buffer_copy_deep(gst_sample_get_buffer(sample.get())));
  }
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  return run;
}

Picture picture_of(GstBuffer* buffer) {
  const gst::Mapped mapped(buffer, GST_MAP_READ);
  const std::size_t plane_size = mapped.bytes().size() / 6;
  Picture picture{static_cast<int>(plane_size / Picture::width), std::vector<float>(3 * plane_size)};
  for (int plane = 0; plane < 3; ++plane) {
    const Coding coding = Coding::of(plane, 16);
    load_codes(&mapped.bytes()[2 * plane_size * plane], Word::u16, {1 / coding.span, -coding.zero / coding.span},
               std::span(picture.values).subspan(plane * plane_size, plane_size));
  }
  return picture;
}

const Judge& judge_for(const Recipe& recipe) {
  static std::mutex mutex;
  static std::map<std::pair<Pattern, int>, Judge> judges;
  const Scan& scan = standard_for(recipe.standard).scan;
  const std::scoped_lock lock(mutex);
  return judges.try_emplace({recipe.pattern, scan.lines}, recipe.pattern, scan).first->second;
}

struct Outcome {
  std::string how;  ///< To make the capture again.
  std::string fault;
  std::string complaint;
  const char* undecidable = nullptr;  ///< As for the recording that is wrong, or else for any.
};

/// Adds the recording's bytes.
void record(const Recipe& recipe, std::vector<std::uint8_t>& capture, std::string& how) {
  const Run made = run_pipeline(recipe.pipeline);
  if (!made.complaint.empty()) {
    throw std::runtime_error(made.complaint);
  }
  std::vector<std::uint8_t> bytes;
  for (const gst::BufferRef& buffer : made.buffers) {
    const gst::Mapped mapped(buffer.get(), GST_MAP_READ);
    bytes.insert(bytes.end(), mapped.bytes().begin(), mapped.bytes().end());
  }
  constexpr std::ptrdiff_t whole_samples_bytes = 40;  // In any format.
  const auto whole = [](double size) {
    return static_cast<std::ptrdiff_t>(size) / whole_samples_bytes * whole_samples_bytes;
  };
  const std::ptrdiff_t skipped = whole(recipe.skipped_part * static_cast<double>(bytes.size())) + recipe.lost_bytes;
  capture.insert(capture.end(), bytes.begin() + skipped, bytes.begin() + whole(static_cast<double>(bytes.size())));
  how += fmt::format("  {}\n  less its first {} bytes\n", recipe.pipeline, skipped);
}

/// The recording that a picture shows. Null for one that holds a splice, or the field after it.
const Recipe* recording_in(GstBuffer* picture, const std::vector<Recipe>& recordings) {
  constexpr double speed_slack = 0.1;  // In frames, by which a console's recordings may be long or short.
  double from_ns = 0;
  for (const Recipe& recipe : recordings) {
    const double frame_ns = standard_for(recipe.standard).scan.frame_ns();
    const double start = (static_cast<double>(GST_BUFFER_PTS(picture)) - from_ns) / frame_ns;
    const double end = start + static_cast<double>(GST_BUFFER_DURATION(picture)) / frame_ns;
    const double to = frames_generated * (1 - recipe.skipped_part);
    if ((from_ns == 0 || start > 0.5) && (&recipe == &recordings.back() || end < to + speed_slack)) {
      return end < to - speed_slack || &recipe == &recordings.back() ? &recipe : nullptr;
    }
    from_ns += to * frame_ns;
  }
  return nullptr;
}

Outcome try_capture(const std::vector<Recipe>& recordings) {
  Outcome outcome;
  std::vector<std::uint8_t> capture;
  double frames = 0;
  std::vector<std::string> standards;
  for (const Recipe& recipe : recordings) {
    record(recipe, capture, outcome.how);
    frames += frames_generated * (1 - recipe.skipped_part);
    // With no burst, only the count of lines can show a change.
    const auto lines_of = [](const std::string& name) {
      return standard_for(from_name<StandardId>(name).value()).scan.lines;
    };
    const std::string name = name_of(recipe.standard);
    if (standards.empty() ||
        (recipe.colour ? standards.back() != name : lines_of(standards.back()) != lines_of(name))) {
      standards.push_back(name);
    }
    outcome.undecidable = recipe.undecidable != nullptr ? recipe.undecidable : outcome.undecidable;
  }
  const Run decoded = run_pipeline("appsrc name=in ! cvbsdec ! video/x-raw,format=Y444_16LE",
                                   gst::BufferRef(gst_buffer_new_memdup(capture.data(), capture.size())));
  outcome.complaint = decoded.complaint;
  // The first frame of each standard is cut, and the last may lack a sample or two. A splice may gain or lose half of
  // one.
  const double lost = frames - static_cast<double>(decoded.buffers.size());
  const double slack = recordings.size() > 1 ? 0.6 : 0;
  if (lost < -slack || lost > 1 + static_cast<double>(standards.size()) + slack) {
    outcome.fault = fmt::format("{} frames", decoded.buffers.size());
  } else if (decoded.standards != standards) {
    outcome.fault = "taken for";
    std::ranges::for_each(decoded.standards, [&](const std::string& name) { outcome.fault += " " + name; });
  }
  for (std::size_t i = 0; i < decoded.buffers.size() && outcome.fault.empty(); ++i) {
    const Recipe* recipe = recording_in(decoded.buffers[i].get(), recordings);
    const std::string fault =
        recipe != nullptr ? judge_for(*recipe).fault_of(picture_of(decoded.buffers[i].get()), *recipe) : "";
    if (!fault.empty()) {
      outcome.fault = fmt::format("{} in frame {}", fault, i);
      outcome.undecidable = recipe->undecidable;
    }
  }
  return outcome;
}

std::vector<Outcome> try_all(unsigned count, unsigned first_seed) {
  std::vector<Outcome> outcomes(count);
  std::atomic<unsigned> next = 0;
  std::vector<std::jthread> workers;
  for (unsigned i = 0; i < std::max(std::thread::hardware_concurrency(), 1U); ++i) {
    workers.emplace_back([&] {
      for (unsigned index = next++; index < count; index = next++) {
        outcomes[index] = try_capture(draw_recordings(first_seed + index));
      }
    });
  }
  workers.clear();
  return outcomes;
}

bool summarise(const std::vector<Outcome>& outcomes) {
  for (const Outcome& outcome : outcomes) {
    if (outcome.fault.empty() && !outcome.complaint.empty()) {
      fmt::print("right, with a warning:\n{}  \"{}\"\n", outcome.how, outcome.complaint);
    } else if (!outcome.fault.empty()) {
      fmt::print("{}: {}{}\n{}", outcome.complaint.empty() ? "SILENT" : "said so", outcome.fault,
                 outcome.undecidable != nullptr ? fmt::format(" ({})", outcome.undecidable) : "", outcome.how);
      fmt::print("{}", outcome.complaint.empty() ? "" : "  \"" + outcome.complaint + "\"\n");
    }
  }
  const auto count = [&](auto test) { return static_cast<double>(std::ranges::count_if(outcomes, test)); };
  const auto print = [](const char* title, double some, double all) {
    fmt::print("{:<36}{:>5.0f} of {:<5.0f}{:>6.1f}%\n", title, some, all, 100 * some / all);
  };
  const auto all = static_cast<double>(outcomes.size());
  const double right = count([](const Outcome& one) { return one.fault.empty(); });
  const double silent = count([](const Outcome& one) { return !one.fault.empty() && one.complaint.empty(); });
  const double decidable = count([](const Outcome& one) { return one.undecidable == nullptr; });
  const double decided = count([](const Outcome& one) { return one.undecidable == nullptr && one.fault.empty(); });
  print("Right", right, all);
  const double warned = count([](const Outcome& one) { return one.fault.empty() && !one.complaint.empty(); });
  print("  of those, with a warning", warned, right);
  print("Wrong, and says so", all - right - silent, all);
  print("Wrong in silence", silent, all);
  print("Right, where the signal can decide", decided, decidable);
  return decided >= 0.99 * decidable && warned < 0.05 * right;
}

}  // namespace
}  // namespace cvbs::campaign

int main(int argc, char** argv) {
  gst_init(nullptr, nullptr);
  const auto argument = [&](int index, unsigned otherwise) {
    return index < argc ? static_cast<unsigned>(g_ascii_strtoull(argv[index], nullptr, 10)) : otherwise;
  };
  if (argument(1, 1) == 0) {
    std::fputs("Usage: campaign [COUNT [FIRST-SEED]]\n", stderr);
    return 2;
  }
  try {
    return cvbs::campaign::summarise(cvbs::campaign::try_all(argument(1, 1000), argument(2, 0))) ? 0 : 1;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "campaign: %s\n", error.what());
    return 1;
  }
}
