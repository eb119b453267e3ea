#include "app/probe.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>

#include "app/pipeline.hpp"
#include "cvbs/capture/capture_reader.hpp"
#include "cvbs/standard/error.hpp"
#include "support/bins.hpp"
#include "support/buffers.hpp"
#include "support/capture_input.hpp"

namespace cvbs::app {
namespace {

constexpr std::int64_t places = 96;
constexpr std::int64_t glance_bytes = 2 << 20;
constexpr std::int64_t longest_look_bytes = 64 << 20;

/// A capture's samples, as bytes.
class Unpacked {
 public:
  Unpacked(const std::string& path, const Layout& given)
      : path_(path),
        pipeline_(source_description(path, "file") + " ! cvbsunpack ! appsink name=out sync=false max-buffers=4",
                  path) {
    pipeline_.set_source("file", path);
    pipeline_.shows_warnings = false;
    pipeline_.on_tags = [this](const GstTagList* tags) {
      if (const auto rate_hz = gst::tagged_rate_hz(tags)) {
        tagged_rate_hz_ = rate_hz;
      }
    };
    pipeline_.start();
    sample_ = pipeline_.pull("out");
    if (interrupted()) {
      throw Failure(path, "interrupted");
    }
    if (!sample_) {
      throw Failure(path, can_seek(path) && std::filesystem::file_size(path) > 0
                              ? "the file's header is damaged or cut off"
                              : "the capture is empty");
    }
    input_ = gst::CaptureInput::of(gst_sample_get_caps(sample_.get()));
    layout_ = input_.complete(given, tagged_rate_hz_);
  }

  [[nodiscard]] Probed describe(const Layout& layout) const {
    const gst::Ref<GstPad> pad = gst::static_pad(pipeline_.child("out"), "sink");
    return {layout, can_seek(path_) ? input_.query_samples(pad.get(), layout) : std::nullopt, input_.is_audio(),
            is_seekable()};
  }
  [[nodiscard]] const Layout& layout() const { return layout_; }

  /// Reads from here on until video shows, the capture ends, or `enough` bytes have shown nothing promising.
  std::optional<Identity> search(std::optional<std::int64_t> enough) {
    CallbackOutput nowhere;
    CaptureReader reader(
        layout_, {.byte = first_byte_}, [](const Identity&, double) {}, nowhere);
    std::int64_t size = 0;
    for (; sample_ && !reader.found(); sample_ = pipeline_.pull("out")) {
      if (enough && size > (reader.has_lead() ? longest_look_bytes : *enough)) {
        break;
      }
      const gst::Mapped mapped(gst_sample_get_buffer(sample_.get()), GST_MAP_READ);
      reader.push(mapped.bytes());
      size += std::ssize(mapped.bytes());
    }
    if (interrupted()) {
      throw Failure(path_, "interrupted");
    }
    if (!reader.found()) {
      reader.inspect_the_rest();
    }
    if (refusal_.empty()) {
      refusal_ = reader.refusal();
    }
    layout_ = reader.given();
    return reader.found();
  }

  [[nodiscard]] bool is_seekable() const {
    return can_seek(path_) && input_.query_seekable(gst::static_pad(pipeline_.child("out"), "sink").get());
  }

  void seek(double part) {
    const Layout unit = input_.is_audio() ? layout_ : Layout{.format = SampleFormat::u8};
    const std::int64_t alignment = layout_.alignment();
    const auto first = static_cast<std::int64_t>(part * static_cast<double>(describe(unit).samples.value_or(0))) /
                       alignment * alignment;
    const bool moved =
        gst_element_send_event(pipeline_.get(), input_.seek_event(unit, first, -1, GST_SEEK_FLAG_FLUSH).release());
    first_byte_ = unit.byte_of(first);
    sample_ = moved ? pipeline_.pull("out") : nullptr;
  }

  [[nodiscard]] const std::string& refusal() const { return refusal_; }

 private:
  std::string path_;
  std::optional<double> tagged_rate_hz_;
  Pipeline pipeline_;
  gst::SampleRef sample_;
  gst::CaptureInput input_;
  Layout layout_;
  std::int64_t first_byte_ = 0;
  std::string refusal_;
};

template <class Action>
Probed blaming(const std::string& path, const Action& action) {
  check_readable(path);
  try {
    return action();
  } catch (const InputError& error) {
    throw Failure(path, error.what());
  } catch (const SettingsError& error) {
    throw Failure(path, error.what());
  }
}

}  // namespace

std::string source_description(const std::string& path, const char* name) {
  return fmt::format("{} name={} blocksize=262144", can_seek(path) ? "filesrc" : "fdsrc", name);
}

void check_readable(const std::string& path) {
  if (path == "-") {
    if ((fcntl(STDIN_FILENO, F_GETFL) & O_ACCMODE) == O_WRONLY) {
      throw Failure("standard input", "it is closed");
    }
    return;
  }
  if (access(path.c_str(), R_OK) != 0) {
    throw Failure(path, std::generic_category().message(errno));
  }
  if (std::filesystem::is_directory(path)) {
    throw Failure(path, "this is a folder; name a file in it");
  }
}

bool can_seek(const std::string& path) { return path != "-" && std::filesystem::is_regular_file(path); }

void check_standard_output() {
  if ((fcntl(STDOUT_FILENO, F_GETFL) & O_ACCMODE) == O_RDONLY) {
    throw Failure("standard output", "it is closed");
  }
}

Probed probe_container(const std::string& path, const Layout& given) {
  return blaming(path, [&] {
    const Unpacked capture(path, given);
    return capture.describe(capture.layout());
  });
}

Probed probe(const std::string& path, const Layout& given) {
  return blaming(path, [&] {
    Unpacked capture(path, given);
    const bool in_places =
        capture.is_seekable() && static_cast<std::int64_t>(std::filesystem::file_size(path)) > places * glance_bytes;
    for (int place = 0; place < (in_places ? places : 1); ++place) {
      const double part = static_cast<double>(place) / (places - 0.95);
      if (place > 0) {
        capture.seek(part);
      }
      if (const auto found = capture.search(in_places ? std::optional(glance_bytes) : std::nullopt)) {
        Probed probed = capture.describe(found->layout);
        probed.doubt = found->doubt;
        probed.place = part;
        return probed;
      }
    }
    throw Failure(path, capture.refusal());
  });
}

}  // namespace cvbs::app
