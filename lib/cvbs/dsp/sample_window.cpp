#include "cvbs/dsp/sample_window.hpp"

#include <algorithm>
#include <cmath>

#include "cvbs/dsp/kernels.hpp"

namespace cvbs {

SampleWindow::SampleWindow(const StreamFormat& format)
    : channels_(format.channels()),
      sample_ns_(1e9 / format.rate.value()),
      live_(format.live),
      steady_clock_(format.timing == Timing::free && !live_) {}

void SampleWindow::append(const Block& block) {
  const std::int64_t count = std::ssize(block.samples) / channels_;
  if (count == 0) {
    return;
  }
  if (end_ == 0) {
    origin_ns_ = block.start_ns;
    steady_clock_ = steady_clock_ || (!block.metadata && !live_);
  }
  pieces_.push_back({end_, end_ + count, block});
  end_ += count;
}

void SampleWindow::release_before(std::int64_t sample) {
  if (pieces_.size() > 1 && pieces_.front().end <= sample) {
    pieces_.erase(pieces_.begin(),
                  std::ranges::upper_bound(pieces_.begin(), pieces_.end() - 1, sample, {}, &Piece::end));
    last_piece_ = 0;
    last_samples_ = {};
  }
}

const SampleWindow::Piece& SampleWindow::piece_at(std::int64_t sample) const {
  if (sample < pieces_[last_piece_].first || sample >= pieces_[last_piece_].end) {
    last_piece_ =
        std::ranges::upper_bound(pieces_.begin(), pieces_.end() - 1, sample, {}, &Piece::end) - pieces_.begin();
  }
  const Piece& piece = pieces_[last_piece_];
  if (channels_ == 1) {
    last_first_ = piece.first;
    last_samples_ = piece.block.samples;
  }
  return piece;
}

std::span<const float> SampleWindow::run(std::int64_t first, std::int64_t count) const {
  if (pieces_.empty()) {
    return {};
  }
  const Piece& piece = piece_at(first);
  if (first < piece.first || first >= piece.end) {
    return {};
  }
  return piece.block.samples.subspan((first - piece.first) * channels_, std::min(count, piece.end - first) * channels_);
}

Block SampleWindow::part(std::int64_t first, std::int64_t count) const {
  const Piece& piece = piece_at(first);
  const std::int64_t end = std::min(first + count, piece.end);
  return {piece.block.owner, run(first, count), piece.time_ns(static_cast<double>(first)),
          piece.time_ns(static_cast<double>(end)), first == piece.first ? piece.block.metadata : nullptr};
}

std::span<const float> SampleWindow::gather(std::int64_t first, std::size_t count, int channel) const {
  const auto wanted = static_cast<std::int64_t>(count);
  if (const auto whole = run(first, wanted); channels_ == 1 && whole.size() == count) {
    return whole;
  }
  if (scratch_.size() < count) {
    scratch_.resize(count);
  }
  const std::span out(scratch_.data(), count);
  if (pieces_.empty()) {
    std::ranges::fill(out, 0.0F);
    return out;
  }
  std::int64_t done = std::clamp<std::int64_t>(pieces_.front().first - first, 0, wanted);
  std::fill_n(out.begin(), done, pieces_.front().block.samples[channel]);
  while (done < wanted && first + done < end_) {
    const auto part = run(first + done, wanted - done);
    const std::int64_t length = std::ssize(part) / channels_;
    pick_channel(part, channels_, channel, out.subspan(done, length));
    done += length;
  }
  std::ranges::fill(out.subspan(done), pieces_.back().block.samples.last(channels_)[channel]);
  return out;
}

void SampleWindow::copy(std::int64_t first, std::span<float> out) const {
  const std::int64_t wanted = std::ssize(out) / channels_;
  std::int64_t done = pieces_.empty() ? wanted : std::clamp<std::int64_t>(pieces_.front().first - first, 0, wanted);
  std::fill_n(out.begin(), done * channels_, 0.0F);
  while (done < wanted && first + done < end_) {
    const auto part = run(first + done, wanted - done);
    copy_samples(part, &out[done * channels_]);
    done += std::ssize(part) / channels_;
  }
  std::ranges::fill(out.subspan(done * channels_), 0.0F);
}

double SampleWindow::time_ns(double sample) const {
  if (steady_clock_ || pieces_.empty()) {
    return origin_ns_ + sample * sample_ns_;
  }
  return piece_at(static_cast<std::int64_t>(std::floor(sample))).time_ns(sample);
}

double SampleWindow::Piece::time_ns(double sample) const {
  return std::lerp(block.start_ns, block.end_ns,
                   (sample - static_cast<double>(first)) / static_cast<double>(end - first));
}

}  // namespace cvbs
