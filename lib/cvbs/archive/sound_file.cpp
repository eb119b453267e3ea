#include "cvbs/archive/sound_file.hpp"

#include <fmt/core.h>
#include <sndfile.h>

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {

SoundFile::SoundFile(Path path, ArchiveKind kind) : path_(std::move(path)), file_(nullptr, sf_close) {
  SF_INFO info{.samplerate = archive_sound_rate_hz(kind),
               .channels = 2,
               .format = kind == ArchiveKind::tbc ? SF_FORMAT_RAW | SF_FORMAT_PCM_16 | SF_ENDIAN_LITTLE
                                                  : SF_FORMAT_WAV | SF_FORMAT_PCM_24};
  file_.reset(sf_open(path_.c_str(), SFM_WRITE, &info));
  if (!file_) {
    throw FileError(fmt::format("cannot create {}: {}", path_.string(), sf_strerror(nullptr)));
  }
  sf_command(file_.get(), SFC_SET_CLIPPING, nullptr, SF_TRUE);
  sf_command(file_.get(), SFC_SET_UPDATE_HEADER_AUTO, nullptr, SF_TRUE);
}

void SoundFile::write(std::span<const float> sound, int channels) {
  std::vector<float> side(sound.size() / channels);
  std::vector<float> pairs(2 * side.size());
  for (const int channel : {0, 1}) {
    pick_channel(sound, channels, std::min(channel, channels - 1), side);
    put_channel(side, 2, channel, pairs);
  }
  if (sf_write_float(file_.get(), pairs.data(), std::ssize(pairs)) != std::ssize(pairs)) {
    throw FileError(fmt::format("cannot write {}: {}", path_.string(), sf_strerror(file_.get())));
  }
}

}  // namespace cvbs
