#include "support/type_finder.hpp"

#include <algorithm>

#include "cvbs/capture/capture_file.hpp"
#include "cvbs/detect/detector.hpp"
#include "support/caps.hpp"

namespace cvbs::gst {
namespace {

class PeekedFile : public ByteSource {
 public:
  explicit PeekedFile(GstTypeFind* find)
      : find_(find), size_(static_cast<std::int64_t>(std::min<guint64>(gst_type_find_get_length(find), G_MAXINT64))) {}

  [[nodiscard]] std::int64_t size() const override { return size_; }
  [[nodiscard]] Bytes read(std::int64_t offset, std::span<std::uint8_t> out) const override {
    const std::int64_t count = std::clamp<std::int64_t>(size_ - offset, 0, std::ssize(out));
    const guint8* bytes = count > 0 ? gst_type_find_peek(find_, offset, count) : nullptr;
    std::copy_n(bytes, bytes != nullptr ? count : 0, out.data());
    return out.first(bytes != nullptr ? count : 0);
  }

 private:
  GstTypeFind* find_;
  std::int64_t size_;
};

/// A capture may start with noise, so its middle is tried too.
bool holds_video(const CaptureFile& file) {
  constexpr std::int64_t whole_packings = 3 * 5 << 10;
  const std::int64_t middle = file.can_seek() ? file.size() / 2 / whole_packings * whole_packings : 0;
  Detector detector;
  for (std::int64_t place = 0;; place = middle) {
    detector.ask({{.modulation = Modulation::automatic, .stated = file.stated().value_or(StatedLayout{})}});
    while (detector.is_busy()) {
      detector.step(file.bytes_at(place, detector.bytes_wanted()));
    }
    if (detector.verdict() || place == middle) {
      return detector.verdict().has_value();
    }
  }
}

/// Every sound file on the machine comes this way, so most are passed by their header. A capture's may state a
/// thousandth of its rate, but only a radio's has two channels, and that states the truth.
bool may_be_a_capture(const StatedLayout& stated) { return stated.channels == 1 || stated.rate_hz >= 1e6; }

template <bool in_container>
void find_capture(GstTypeFind* find, gpointer /*data*/) {
  try {
    const PeekedFile bytes(find);
    constexpr std::array<std::string_view, 6> marks{"fLaC", "OggS", "RIFF", "RF64", "riff", "wvpk"};
    const std::vector<std::uint8_t> head = bytes.bytes_at(0, 4);
    if (std::ranges::any_of(marks, [&](std::string_view mark) { return std::ranges::equal(mark, head); }) !=
        in_container) {
      return;
    }
    const CaptureFile file(bytes);
    const bool is_worth_a_look =
        !in_container || (!file.bytes_at(0, 1).empty() && file.stated() && may_be_a_capture(*file.stated()));
    if (is_worth_a_look && holds_video(file)) {
      gst_type_find_suggest_empty_simple(find, GST_TYPE_FIND_MAXIMUM, capture_media_type);
    }
  } catch (const std::exception& error) {
    GST_CAT_DEBUG(_gst_debug_get_category("cvbsdec"), "no capture: %s", error.what());
  }
}

}  // namespace

/// Finders are tried by rank until one is certain, but those that list the file's extension come first. So one outranks
/// those of sound, and bare samples are looked at before a transport stream's finder can see its sync bytes in a
/// carrier.
bool register_type_finders(GstPlugin* plugin) noexcept {
  const CapsRef caps(gst_caps_new_empty_simple(capture_media_type));
  GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
  constexpr const char* bare = "u8,s8,r8,u16,s16,r16,lds,cu8,cs8,cs16,cf32,cfile,sigmf-data";
  // The last has no function, and so serves by extension alone where a capture starts with noise.
  return gst_type_find_register(plugin, "cvbs-capture-as-sound", GST_RANK_PRIMARY + 1, find_capture<true>,
                                "flac,ldf,ogg,oga,wav,w64,wv", caps.get(), nullptr, nullptr) &&
         gst_type_find_register(plugin, capture_media_type, GST_RANK_MARGINAL, find_capture<false>, bare, caps.get(),
                                nullptr, nullptr) &&
         gst_type_find_register(plugin, "cvbs-capture-extensions", GST_RANK_MARGINAL, nullptr, bare, caps.get(),
                                nullptr, nullptr);
}

}  // namespace cvbs::gst
