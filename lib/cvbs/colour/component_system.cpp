#include "cvbs/colour/component_system.hpp"

namespace cvbs {
namespace {

class NoCarrierTracker : public ColourTracker {
 public:
  [[nodiscard]] std::unique_ptr<ColourTracker> make_scout() const override {
    return std::make_unique<NoCarrierTracker>(*this);
  }
  void measure(const SampleWindow& /*window*/, const SyncTracker& /*sync*/) override {}
  ColourLine decide(const SampleWindow& /*window*/, bool /*insist*/) override { return {}; }
  void rewind() override {}
  ColourField name_field(const SyncLine& /*sync*/, const ColourLine& /*colour*/) override { return {}; }
  [[nodiscard]] std::optional<SubcarrierEstimate> subcarrier() const override { return std::nullopt; }
};

class ComponentDecoder : public ChromaDecoder {
 public:
  ComponentDecoder(const StreamFormat& format, const PixelGrid& grid)
      : has_colour_(format.signal == Signal::y_pb_pr),
        grid_(grid),
        filter_(interpolator_for_step(grid.chroma_step, 8)),
        planes_{Row(grid.chroma_count), Row(grid.chroma_count)} {}

  [[nodiscard]] int frame_distance() const override { return 0; }
  void begin(const FrameView& frame, const Neighbours& /*neighbours*/) override { frame_ = &frame; }

  DecodedLine decode(int line, const ChromaSettings& settings) override {
    const float* luma = frame_->read(line, grid_.span);
    if (!has_colour_) {
      return {luma, {}, {}};
    }
    for (const int plane : {0, 1}) {
      filter_.resample(grid_.samples_from(frame_->read(line, grid_.span, plane + 1)),
                       {grid_.first(frame_->record(line)), grid_.chroma_step}, planes_[plane].span(),
                       {static_cast<float>(settings.saturation), 0});
    }
    return {luma, planes_[0].span(), planes_[1].span()};
  }

 private:
  bool has_colour_;
  PixelGrid grid_;
  Interpolator filter_;
  std::array<Row, 2> planes_;
  const FrameView* frame_ = nullptr;
};

}  // namespace

std::unique_ptr<ColourTracker> ComponentSystem::make_tracker(const StreamFormat& /*format*/) const {
  return std::make_unique<NoCarrierTracker>();
}

std::unique_ptr<ChromaDecoder> ComponentSystem::make_decoder(const StreamFormat& format, const PixelGrid& grid) const {
  return std::make_unique<ComponentDecoder>(format, grid);
}

std::unique_ptr<LineRemodulator> ComponentSystem::make_remodulator(const StreamFormat& /*format*/) const {
  return nullptr;
}

void ComponentSystem::set_standard_carrier(LineRecord& /*record*/, const Standard& /*standard*/,
                                           std::int64_t /*colour_frame*/) const {}

std::unique_ptr<LineModulator> ComponentSystem::make_modulator(const StreamFormat& /*format*/) const { return nullptr; }

}  // namespace cvbs
