#include "cvbs/playout/frame_synchroniser.hpp"

#include <fmt/core.h>

#include <utility>

#include "cvbs/data/data_writer.hpp"
#include "cvbs/generate/patterns.hpp"

namespace cvbs {
namespace {

constexpr double hysteresis_ns = 1e6;  // Far more than wow moves a frame, and far less than lip-sync notices.
constexpr double frames_until_lost = 2.5;
constexpr double wait_for_first_ns = 5e8;
constexpr double porch_end_us = Scan::porch_end_us;
constexpr double front_porch_us = 1.2;

}  // namespace

FrameSynchroniser::FrameSynchroniser(const StreamFormat& format, Output& output)
    : format_(format),
      standard_(*format.standard),
      output_(output),
      remodulator_(format),
      encoder_(format, rasters_of(format.scan()).front(), 1),
      line_(format),
      data_reader_(format),
      chroma_start_us_(ColourSystem::of(format).unbroken_chroma_start_us()) {}

void FrameSynchroniser::store(const Block& frame, const FieldCaptions& captions) {
  ++counts_.in;
  if (!frame.metadata->has_signal()) {
    return;
  }
  wrong_standard_ = nullptr;
  Stored& stored = waiting_.emplace_back(Stored{frame, captions, data_reader_.read(FrameView(frame, format_)).fields});
  for (const int field : {0, 1}) {
    if (const auto drawn = stored.drawn[field].caption; drawn && captions[field].empty()) {
      stored.captions[field] = {*drawn};
    }
  }
  if (waiting_.size() > 2) {
    take_oldest();
    ++unreported_drops_;
  }
}

FrameSynchroniser::Stored FrameSynchroniser::take_oldest() {
  Stored oldest = std::move(waiting_.front());
  waiting_.pop_front();
  if (!captions_.add(oldest.captions)) {
    output_.doubt(captions_overflow_text);
  }
  return oldest;
}

Block FrameSynchroniser::with_captions(const Block& frame, bool is_input) {
  DataCanvas canvas(frame, format_);
  for (const int field : {0, 1}) {
    const std::optional<CaptionPair> pair = captions_.take(field);
    sent_captions_[field] = pair ? std::vector{*pair} : std::vector<CaptionPair>();
    const FieldData own = is_input ? shown_->drawn[field] : FieldData{};
    caption_lines_[field] = own.caption ? own.caption_line : caption_lines_[field];
    if (pair && caption_lines_[field] > 0 && *pair != own.caption.value_or(no_caption)) {
      canvas.redraw(caption_lines_[field], [&](const LineCanvas& line) { draw_caption(line, standard_.scan, *pair); });
    }
  }
  return canvas.finish();
}

void FrameSynchroniser::turn_away(const Standard& other) {
  ++counts_.in;
  wrong_standard_ = &other;
}

Reading FrameSynchroniser::reading_of(const char* event, double start_ns, double end_ns, std::uint64_t frames) const {
  Reading reading{start_ns, end_ns, {}};
  reading.add("event", event);
  reading.add("frames", static_cast<int>(frames));
  reading.add("delay", counts_.delay_ns);
  return reading;
}

void FrameSynchroniser::tell(const char* event, double start_ns, double end_ns, std::uint64_t frames) {
  output_.report(reading_of(event, start_ns, end_ns, frames));
}

void FrameSynchroniser::tell_of_standard(double start_ns, double end_ns) {
  const Standard* told = std::exchange(told_standard_, wrong_standard_);
  if (told == wrong_standard_) {
    return;
  }
  const bool active = wrong_standard_ != nullptr;
  Reading reading = reading_of(active ? "wrong-standard" : "right-standard", start_ns, end_ns);
  reading.add("alarm", "wrong-standard");
  reading.add("active", active);
  reading.add("standard", (active ? wrong_standard_ : told)->name());
  output_.report(reading);
  if (active) {
    output_.doubt(fmt::format("the input is {}, which cannot be sent as {}, so it is treated as lost",
                              wrong_standard_->name(), standard_.name()));
  }
}

void FrameSynchroniser::pick(double start_ns, double end_ns) {
  // A frame that has only just begun waits its turn, so a source on the boundary does not slip to and fro.
  if (waiting_.size() == 2 && waiting_.back().frame.start_ns <= start_ns - hysteresis_ns) {
    take_oldest();
    ++unreported_drops_;
  }
  const bool fresh = !waiting_.empty();
  if (fresh) {
    shown_ = take_oldest();
  }
  if (!shown_) {
    if (static_cast<double>(counts_.out) * standard_.scan.frame_ns() >= wait_for_first_ns &&
        !std::exchange(never_began_, true)) {
      tell("input-lost", start_ns, end_ns);
    }
    return;
  }
  const bool lost = !fresh && start_ns - shown_->frame.start_ns > frames_until_lost * standard_.scan.frame_ns();
  if (!lost) {
    counts_.delay_ns = std::max(start_ns - shown_->frame.start_ns, 0.0);
  }
  if (std::exchange(counts_.has_input, !lost) == lost) {
    tell(lost ? "input-lost" : "input-found", start_ns, end_ns);
  }
  if (const std::uint64_t drops = std::exchange(unreported_drops_, 0); drops > 0) {
    counts_.dropped += drops;
    tell("drop", start_ns, end_ns, drops);
  }
  if (!fresh && !lost) {
    ++counts_.duplicated;
    tell("duplicate", start_ns, end_ns, 1);
  }
}

Block FrameSynchroniser::show(double start_ns, double end_ns, const LineMetadata* reference,
                              const SynchroniserSettings& settings) {
  pick(start_ns, end_ns);
  tell_of_standard(start_ns, end_ns);
  const bool has_reference = reference != nullptr;
  if (std::exchange(counts_.has_reference, has_reference) != has_reference) {
    tell(has_reference ? "reference-found" : "reference-lost", start_ns, end_ns);
  }
  ++colour_frame_;
  // With no reference, the first input sets the colour sequence, so that it can pass untouched.
  const LineMetadata* leader =
      reference == nullptr && counts_.out == 0 && shown_ ? shown_->frame.metadata.get() : reference;
  if (const std::optional<int> place = leader != nullptr ? colour_frame_of(*leader, format_) : std::nullopt) {
    colour_frame_ = *place;
    reference_degrees_ = 90 * std::round(degrees_off_standard(*leader, format_, *place) / 90);
  }

  Block source;
  const bool is_input = shown_ && (counts_.has_input || settings.on_loss == OnLoss::freeze);
  if (is_input) {
    source = moved(shown_->frame, settings);
  } else {
    const bool wants_bars = (shown_ || never_began_) && settings.on_loss == OnLoss::bars;
    if (wants_bars && !bars_) {
      bars_ = draw_pattern(Pattern::bars, standard_.scan);
    }
    source = encoder_.encode(colour_frame_, wants_bars ? bars_ : RowSource());
  }
  source = with_captions(source, is_input);
  Block frame =
      remodulator_.to_standard(FrameView(source, format_), colour_frame_, reference_degrees_ + settings.phase_degrees);
  const bool intact = std::ranges::all_of(source.metadata->lines,
                                          [](const LineRecord& record) { return record.is(LineRecord::sync_found); });
  const bool keeps_data = settings.vertical_interval == VerticalInterval::pass;
  if (frame.owner != source.owner || !intact || !keeps_data) {
    frame = with_new_blanking(frame, keeps_data);
  }
  frame.start_ns = start_ns;
  frame.end_ns = end_ns;
  ++counts_.out;
  return frame;
}

/// Sync and burst move with the picture here, and are marked missing so that they will be drawn afresh.
Block FrameSynchroniser::moved(const Block& frame, const SynchroniserSettings& settings) const {
  if (settings.h_offset_samples == 0 && settings.v_offset_lines == 0) {
    return frame;
  }
  const Scan& scan = standard_.scan;
  const std::int64_t channels = format_.channels();
  WritableBlock writable(frame.samples.size());
  std::ranges::fill(writable.samples, 0.0F);
  auto metadata = std::make_shared<LineMetadata>(LineMetadata{frame.metadata->lines, {}, frame.metadata->source_lines});
  for (int line = 1; line <= scan.lines; ++line) {
    LineRecord& record = metadata->lines[line - 1];
    record.set(LineRecord::sync_found, false);
    const int from = line - settings.v_offset_lines;
    const auto is_picture = [&](int number) { return scan.is_picture_line(number) && !scan.has_data(number); };
    const bool in_picture = is_picture(line);
    if (in_picture && (!is_picture(from) || scan.field_of(from) != scan.field_of(line))) {
      continue;
    }
    const LineRecord& source = frame.metadata->lines[(in_picture ? from : line) - 1];
    const std::int64_t shift = round_int(record.zero_h - source.zero_h) + (in_picture ? settings.h_offset_samples : 0);
    const auto inside = [&](double us) {
      const std::int64_t sample = round_int(source.zero_h + us * standard_.samples_per_us());
      return std::clamp<std::int64_t>(sample, std::max<std::int64_t>(0, -shift),
                                      standard_.frame_samples - std::max<std::int64_t>(0, shift));
    };
    const std::int64_t first =
        inside(scan.tri_level ? scan.active().start_us : chroma_start_us_.value_or(porch_end_us));
    const std::int64_t end = std::max(first, inside(scan.line_us() - front_porch_us));
    std::ranges::copy(frame.samples.subspan(first * channels, (end - first) * channels),
                      writable.samples.begin() + (first + shift) * channels);
    record.phase_cycles = static_cast<float>(wrap_cycles(source.phase_at(record.zero_h - static_cast<double>(shift))));
    record.cycles_per_sample = source.cycles_per_sample;
    record.set(LineRecord::v_inverted, source.is(LineRecord::v_inverted));
  }
  return writable.finish(0, 0, std::move(metadata));
}

Block FrameSynchroniser::with_new_blanking(const Block& frame, bool keeps_data) {
  const Scan& scan = standard_.scan;
  WritableBlock writable(frame.samples.size());
  copy_samples(frame.samples, writable.samples.data());
  auto metadata = std::make_shared<LineMetadata>(*frame.metadata);
  const float burst_amplitude = metadata->lines[metadata->lines.size() / 4].burst_amplitude;
  for (LineRecord& record : metadata->lines) {
    if (record.is(LineRecord::padding)) {
      record.burst_amplitude = burst_amplitude;
    }
    const Interval picture = picture_interval(scan, record.number);
    const double data_end_us = keeps_data ? porch_end_us : scan.data_end_us(record.number);
    const bool whole_line = picture.length_us() <= 0 || data_end_us > picture.end_us;
    const double kept_until_us = whole_line ? 0 : picture.end_us + 0.3;
    const double kept_from_us = whole_line ? 0 : std::min(data_end_us, picture.start_us - 0.3);
    const auto sample = [&](double us) {
      return std::clamp<std::int64_t>(round_int(record.zero_h + us * standard_.samples_per_us()), 0,
                                      standard_.frame_samples);
    };
    const auto redraw = [&](Interval span, std::optional<int> spared_channel = std::nullopt) {
      if (const std::int64_t first = sample(span.start_us); sample(span.end_us) > first) {
        line_.begin(record, first, sample(span.end_us) - first);
        line_.add_sync_and_burst(colour_frame_);
        line_.write_into(writable.samples, spared_channel);
      }
    };
    const bool keeps_chroma = !whole_line && (keeps_data || !scan.has_data(record.number));
    const double chroma_from_us = keeps_chroma ? chroma_start_us_.value_or(kept_from_us) : kept_from_us;
    redraw({-front_porch_us, chroma_from_us});
    redraw({chroma_from_us, kept_from_us}, format_.chroma_channel());
    redraw({kept_until_us, scan.line_us() - front_porch_us});
    record.pulse_offset = 0;
    record.flags |= LineRecord::sync_found | LineRecord::locked | LineRecord::numbered;
    record.set(LineRecord::progressive, false);
  }
  return writable.finish(0, 0, std::move(metadata));
}

}  // namespace cvbs
