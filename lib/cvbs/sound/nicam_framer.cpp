#include "cvbs/sound/nicam_framer.hpp"

namespace cvbs {
namespace {

// Noise fails about 23 of a frame's parities.
constexpr int most_errors_to_align = 4;
constexpr int most_errors_when_aligned = 12;

int errors_in(const nicam::Words& words) {
  return static_cast<int>(std::count(words.begin(), words.end(), std::nullopt));
}

}  // namespace

nicam::FrameDibits NicamFramer::frame_at(std::size_t start) const {
  return std::span(dibits_).subspan(start).first<nicam::frame_symbols>();
}

/// The alignment word also occurs by chance, and again in every frame of silence, so the parities must bear it out.
void NicamFramer::realign() {
  for (std::size_t start = start_ - nicam::frame_symbols / 2; start < start_ + nicam::frame_symbols / 2; ++start) {
    const nicam::FrameDibits frame = frame_at(start);
    if (!nicam::has_alignment_word(frame)) {
      continue;
    }
    if (const nicam::Mode mode = nicam::read_control(frame).mode;
        errors_in(nicam::read_words(frame, mode)) <= most_errors_to_align) {
      start_ = start;
      mode_ = mode;
      return;
    }
  }
}

void NicamFramer::follow(nicam::Control control) {
  frames_in_other_mode_ = control.mode == mode_ ? 0 : frames_in_other_mode_ + 1;
  mode_ = frames_in_other_mode_ > 2 ? control.mode : mode_;
  halves_ = (halves_ << 1U | (control.is_in_first_half ? 1U : 0U)) & 0xFFU;
  // C0 turned three frames ago, at an odd one.
  odd_votes_ = halves_ == 0x0F || halves_ == 0xF0 ? std::max(-odd_votes_ - 2, -3) : -odd_votes_;
}

void NicamFramer::deal_mono(const nicam::Words& words, NicamSound& sound) {
  const bool is_odd = odd_votes_ > 0;
  sound.has_second_language = mode_ == nicam::Mode::two_languages;
  languages_[is_odd ? 0 : 1] = words;
  first_language_errors_ = is_odd ? sound.errors : first_language_errors_;
  sound.errors = odd_votes_ == 0 ? nicam::frame_words
                                 : std::max(first_language_errors_, sound.has_second_language ? sound.errors : 0);
  for (int i = 0; i < nicam::frame_samples; ++i) {
    const std::optional<float> first = languages_[0][is_odd ? i : nicam::frame_samples + i];
    sound.channels[NicamSound::left][i] = sound.channels[NicamSound::right][i] = first;
    sound.channels[NicamSound::second_language][i] =
        sound.has_second_language ? languages_[1][is_odd ? nicam::frame_samples + i : i] : first;
  }
}

std::optional<NicamSound> NicamFramer::next(const QpskDemodulator& demodulator) {
  if (dibits_.size() < start_ + 3 * nicam::frame_symbols / 2) {
    const std::size_t spent = start_ - nicam::frame_symbols / 2;
    dibits_.erase(dibits_.begin(), dibits_.begin() + static_cast<std::ptrdiff_t>(spent));
    start_ -= spent;
    return std::nullopt;
  }
  nicam::Words words = nicam::read_words(frame_at(start_), mode_);
  if (errors_in(words) > most_errors_when_aligned) {
    realign();
    words = nicam::read_words(frame_at(start_), mode_);
  }
  follow(nicam::read_control(frame_at(start_)));
  // A frame is sent once its samples have been taken.
  NicamSound sound{.start_ns = demodulator.time_ns(std::ssize(dibits_) - static_cast<std::int64_t>(start_)) - 1e6};
  start_ += nicam::frame_symbols;
  if (mode_ == nicam::Mode::stereo) {
    sound.errors = errors_in(words);
    for (std::size_t i = 0; i < nicam::frame_samples; ++i) {
      const std::optional<float> left = sound.channels[NicamSound::left][i] = words[2 * i];
      const std::optional<float> right = sound.channels[NicamSound::right][i] = words[2 * i + 1];
      sound.channels[NicamSound::second_language][i] =
          left && right ? std::optional((*left + *right) / 2) : std::nullopt;
    }
  } else if (mode_ == nicam::Mode::two_languages || mode_ == nicam::Mode::mono_and_data) {
    sound.errors = errors_in(words);
    deal_mono(words, sound);
  }
  return sound;
}

}  // namespace cvbs
