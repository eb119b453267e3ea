#include "cvbs/dsp/sample_window.hpp"

#include <algorithm>
#include <cmath>

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

SampleWindow::SampleWindow(const StreamFormat& format)
    : channels_(format.channels()),
      sample_ns_(1e9 / format.rate.value()),
      live_(format.live),
      steady_clock_(format.timing == Timing::free && !live_) {}

void SampleWindow::append(const Block& block) {
  const std::int64_t count = static_cast<std::int64_t>(block.size()) / channels_;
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
  return pieces_[last_piece_];
}

Block SampleWindow::part(std::int64_t first, std::int64_t count) const {
  const Piece& piece = piece_at(first);
  const std::int64_t end = std::min(first + count, piece.end);
  Block part{piece.block.owner,
             {},
             piece.time_ns(static_cast<double>(first)),
             piece.time_ns(static_cast<double>(end)),
             first == piece.first ? piece.block.metadata : nullptr};
  const std::size_t skipped = (first - piece.first) * channels_;
  const std::size_t size = (end - first) * channels_;
  if (piece.block.lazy.source) {
    part.lazy = {piece.block.lazy.source, piece.block.lazy.first + skipped, size};
  } else {
    part.samples = piece.block.samples.subspan(skipped, size);
  }
  return part;
}

LazySpan SampleWindow::lazy(std::int64_t first, std::int64_t count) const {
  const std::int64_t end = first + count;
  if (!holds(first, end) || !piece_at(first).block.lazy.source) {
    return {};
  }
  const Piece* piece = &piece_at(first);
  const auto start_in = [&](const Piece& one) { return one.block.lazy.first + (first - one.first); };
  if (end <= piece->end) {
    return {piece->block.lazy.source, start_in(*piece), static_cast<std::size_t>(count)};
  }
  const auto joined = std::make_shared<LazySamples>(piece->block.lazy.source->coding());
  for (; first < end; first = piece++->end) {
    const LazySamples* source = piece->block.lazy.source.get();
    if (source == nullptr || !joined->append(*source, start_in(*piece), std::min(end, piece->end) - first)) {
      return {};
    }
  }
  return {joined, 0, joined->size()};
}

std::optional<SyncMark> SampleWindow::mark_near(double position, double range) const {
  if (pieces_.empty()) {
    return std::nullopt;
  }
  const Piece& piece = piece_at(static_cast<std::int64_t>(position));
  const LazySpan& lazy = piece.block.lazy;
  const auto marks = lazy.source ? lazy.source->marks() : std::span<const SyncMark>();
  const double origin = static_cast<double>(piece.first) - static_cast<double>(lazy.first);
  const double earliest = position - range - origin;
  if (last_mark_ >= marks.size() || marks[last_mark_].edge >= earliest) {
    last_mark_ = 0;
  }
  while (last_mark_ < marks.size() && marks[last_mark_].edge < earliest) {
    ++last_mark_;
  }
  if (last_mark_ == marks.size() || marks[last_mark_].edge > earliest + 2 * range) {
    return std::nullopt;
  }
  SyncMark mark = marks[last_mark_];
  mark.edge += origin;
  return mark;
}

std::span<const float> SampleWindow::gather(std::int64_t first, std::size_t count, int channel) const {
  const auto wanted = static_cast<std::int64_t>(count);
  if (channels_ == 1 && !pieces_.empty()) {
    if (const Piece& piece = piece_at(first);
        !piece.block.lazy.source && first >= piece.first && first + wanted <= piece.end) {
      last_first_ = piece.first;
      last_samples_ = piece.block.samples;
      return last_samples_.subspan(first - last_first_, count);
    }
  }
  last_samples_ = {};
  if (scratch_.size() < count) {
    scratch_.resize(count);
  }
  const std::span out(scratch_.data(), count);
  if (pieces_.empty()) {
    std::ranges::fill(out, 0.0F);
    return out;
  }
  const auto sample_at = [&](std::int64_t place) {
    std::array<float, most_channels> all{};
    copy_held(place, std::span(all).first(channels_));
    return all[channel];
  };
  const std::int64_t held_from = std::clamp<std::int64_t>(pieces_.front().first - first, 0, wanted);
  const std::int64_t held_to = std::clamp<std::int64_t>(end_ - first, held_from, wanted);
  if (held_from > 0) {
    std::ranges::fill(out.first(held_from), sample_at(pieces_.front().first));
  }
  if (held_to < wanted) {
    std::ranges::fill(out.subspan(held_to), sample_at(end_ - 1));
  }
  if (channels_ == 1) {
    const auto held = out.subspan(held_from, held_to - held_from);
    copy_held(first + held_from, held);
    last_first_ = first + held_from;
    last_samples_ = held;
    return out;
  }
  for (std::int64_t done = held_from; done < held_to;) {
    const Piece& piece = piece_at(first + done);
    const std::int64_t length = std::min(held_to, piece.end - first) - done;
    pick_channel(piece.block.samples.subspan((first + done - piece.first) * channels_), channels_, channel,
                 out.subspan(done, length));
    done += length;
  }
  return out;
}

void SampleWindow::copy_held(std::int64_t first, std::span<float> out) const {
  while (!out.empty()) {
    const Piece& piece = piece_at(first);
    const std::size_t size = std::min<std::size_t>(out.size(), (piece.end - first) * channels_);
    piece.block.read((first - piece.first) * channels_, out.first(size));
    first = piece.end;
    out = out.subspan(size);
  }
}

void SampleWindow::copy(std::int64_t first, std::span<float> out) const {
  const std::int64_t wanted = std::ssize(out) / channels_;
  const std::int64_t held_from =
      pieces_.empty() ? wanted : std::clamp<std::int64_t>(pieces_.front().first - first, 0, wanted);
  const std::int64_t held_to = std::clamp<std::int64_t>(end_ - first, held_from, wanted);
  std::ranges::fill(out.first(held_from * channels_), 0.0F);
  copy_held(first + held_from, out.subspan(held_from * channels_, (held_to - held_from) * channels_));
  std::ranges::fill(out.subspan(held_to * channels_), 0.0F);
}

double SampleWindow::time_ns(double sample) const {
  if (steady_clock_ || pieces_.empty()) {
    return origin_ns_ + sample * sample_ns_;
  }
  return piece_at(floor_int(sample)).time_ns(sample);
}

double SampleWindow::Piece::time_ns(double sample) const {
  return std::lerp(block.start_ns, block.end_ns,
                   (sample - static_cast<double>(first)) / static_cast<double>(end - first));
}

}  // namespace cvbs
