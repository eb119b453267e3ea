#include "app/report/chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cvbs::app {
namespace {

constexpr double left = 58;
constexpr double right = 528;
constexpr double top = 10;
constexpr double bottom = 176;

struct Axis {
  double from, to, start, end;

  [[nodiscard]] double place(double value) const {
    return std::lerp(start, end, std::clamp((value - from) / (to - from), 0.0, 1.0));
  }
};

/// Round values, about five of them.
std::vector<double> ticks(const Axis& axis) {
  const double rough = (axis.to - axis.from) / 6;
  double step = std::pow(10, std::floor(std::log10(rough)));
  for (const double factor : {2.0, 2.5, 2.0}) {
    if (step < rough) {
      step *= factor;
    }
  }
  std::vector<double> values;
  for (auto i = static_cast<std::int64_t>(std::ceil(axis.from / step)); static_cast<double>(i) * step <= axis.to; ++i) {
    values.push_back(static_cast<double>(i) * step);
  }
  return values;
}

std::string across(double y, const std::string& label) {
  return fmt::format(R"(<path class="grid" d="M{} {:.1f}H{}"/><text x="{}" y="{:.1f}" text-anchor="end">{}</text>)",
                     left, y, right, left - 6, y + 4, label);
}

std::string upright(double x, const std::string& label) {
  return fmt::format(R"(<path class="grid" d="M{:.1f} {}V{}"/><text x="{:.1f}" y="{}" text-anchor="middle">{}</text>)",
                     x, top, bottom, x, bottom + 16, label);
}

std::string svg(const std::string& content) { return R"(<svg viewBox="0 0 552 200" role="img">)" + content + "</svg>"; }

}  // namespace

std::string time_chart(const Series& series, double scale, const std::vector<Upset>& upsets) {
  const std::vector<Series::Bin>& bins = series.bins();
  const double lowest = scale * series.whole().lowest;
  const double highest = scale * series.whole().highest;
  const double margin = 0.08 * (highest - lowest) + 0.004 * std::abs(highest) + 1e-4;
  const Axis y{lowest - margin, highest + margin, bottom, top};
  const Axis x{series.time_s(0), series.time_s(std::max<std::size_t>(bins.size(), 2) - 1), left, right};
  std::string content;
  for (const double value : ticks(y)) {
    content += across(y.place(value), fmt::format("{:.5g}", value));
  }
  for (const double value : ticks(x)) {
    content += upright(x.place(value), x.to > 120 ? clock_text(value, false) : fmt::format("{:.6g} s", value));
  }

  double marked_until = 0;
  for (const Upset& upset : upsets) {
    const double start = x.place(upset.start_s);
    const double end = std::max(x.place(upset.end_s.value_or(x.to)), start + 1);
    if (end < marked_until + 1 || upset.start_s > x.to) {
      continue;
    }
    content += fmt::format(R"(<path class="upset" d="M{:.1f} {}H{:.1f}V{}H{:.1f}Z"/>)", start, top, end, bottom, start);
    marked_until = end;
  }

  std::string line;
  std::string upper;
  std::string lower;
  for (std::size_t i = 0; i < bins.size(); ++i) {
    if (bins[i].count == 0) {
      continue;
    }
    const auto point = [&](double value) {
      return fmt::format("{:.1f},{:.1f} ", x.place(series.time_s(i)), y.place(scale * value));
    };
    line += point(bins[i].mean());
    upper += point(bins[i].highest);
    lower.insert(0, point(bins[i].lowest));
  }
  return svg(content + fmt::format(R"(<polygon class="band" points="{}{}"/><polyline class="line" points="{}"/>)",
                                   upper, lower, line));
}

std::string spectrum_chart(const std::map<double, Series::Bin>& spectrum_ns) {
  double largest_ns = 1;
  for (const auto& [hz, size] : spectrum_ns) {
    largest_ns = std::max(largest_ns, size.mean());
  }
  const auto top_decade = static_cast<int>(std::ceil(std::log10(largest_ns)));
  const Axis y{top_decade - 5.0, 1.0 * top_decade, bottom, top};
  const Axis x{1, std::log10(5000), left, right};
  std::string content;
  for (int decade = top_decade - 5; decade <= top_decade; ++decade) {
    content += across(y.place(decade), fmt::format("{:g}", std::pow(10, decade)));
  }
  for (const double hz : {10, 30, 100, 300, 1000, 3000}) {
    content += upright(x.place(std::log10(hz)), fmt::format("{:g} Hz", hz));
  }
  std::string line;
  for (const auto& [hz, size] : spectrum_ns) {
    line += fmt::format("{:.1f},{:.1f} ", x.place(std::log10(hz)), y.place(std::log10(size.mean() + 1e-9)));
  }
  return svg(content + fmt::format(R"(<polyline class="line" points="{}"/>)", line));
}

}  // namespace cvbs::app
