#include "cvbs/capture/packer.hpp"

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {

Packer::Packer(const PackSettings& settings) : settings_(settings), packing_(packing_of(settings.format)) {
  if (settings.format == SampleFormat::automatic || settings.format == SampleFormat::f16le ||
      settings.format == SampleFormat::misrc) {
    throw SettingsError(std::string("format=") + name_of(settings.format) +
                        " is for reading; name another format to write");
  }
}

void Packer::adjust(const PackSettings& settings) {
  const SampleFormat format = settings_.format;
  settings_ = settings;
  settings_.format = format;
}

std::size_t Packer::size_for(std::size_t count) const {
  return (waiting_.size() + count) / packing_.samples * packing_.bytes;
}

std::size_t Packer::samples_missing() const { return (packing_.samples - waiting_.size()) % packing_.samples; }

void Packer::pack(std::span<const float> samples, std::uint8_t* bytes) {
  constexpr std::size_t longest_run = 4096;
  while (!samples.empty()) {
    const std::size_t count = std::min(samples.size(), longest_run);
    waiting_.resize(waiting_.size() + count);
    const auto added = std::span(waiting_).last(count);
    scale(samples.data(), static_cast<float>(settings_.gain), static_cast<float>(settings_.offset), added);
    if (settings_.dither) {
      dither_.add_to(added, code_step(settings_.format));
    }
    samples = samples.subspan(count);

    const std::int64_t whole = std::ssize(waiting_) / packing_.samples * packing_.samples;
    pack_samples(std::span(waiting_).first(whole), settings_.format, bytes);
    bytes += packing_.bytes_for(whole);
    waiting_.erase(waiting_.begin(), waiting_.begin() + whole);
  }
}

}  // namespace cvbs
