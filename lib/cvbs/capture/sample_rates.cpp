#include "cvbs/capture/sample_rates.hpp"

#include <strings.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

namespace cvbs {

std::optional<double> rate_in_comment(std::string_view comment) {
  const std::string name(comment.substr(0, comment.find('=')));
  double rate = 0;
  if (strcasecmp(name.c_str(), "RF_SAMPLE_RATE") == 0 || strcasecmp(name.c_str(), "RF_SAMPLE_RATE_KHZ") == 0) {
    comment.remove_prefix(std::min(comment.find_first_not_of("= ", name.size()), comment.size()));
    std::from_chars(comment.data(), comment.data() + comment.size(), rate);
  }
  return rate > 0 && rate < 1e12 ? std::optional(rate) : std::nullopt;
}

double rate_from_header(double header_hz) {
  const double unit_hz = header_hz < 1e6 ? 1000 : 1;
  const std::vector<double> known = known_rates_near(header_hz * unit_hz, std::max(1 / header_hz, 2e-7));
  return known.empty() ? header_hz * unit_hz : known.front();
}

std::vector<double> known_rates_near(double rate_hz, double tolerance) {
  constexpr double ntsc_mhz = 315.0 / 88;
  constexpr double pal_mhz = 4.43361875;
  constexpr std::array known_mhz{4 * ntsc_mhz, 5 * ntsc_mhz, 8 * ntsc_mhz, 10 * ntsc_mhz, 16 * ntsc_mhz, 4 * pal_mhz,
                                 8 * pal_mhz, 10.0, 12.0, 12.5, 13.5, 15.0, 15.625, 16.0, 18.0, 20.0, 24.0, 25.0, 27.0,
                                 30.0, 31.25, 32.0, 40.0, 40.5, 48.0, 50.0, 54.0, 60.0, 62.5, 64.0, 65.0, 74.25, 80.0,
                                 100.0, 108.0, 125.0, 148.5, 200.0,
                                 // Software radios.
                                 2.0, 2.048, 2.4, 2.5, 2.56, 2.88, 3.0, 3.2, 4.0, 5.0, 6.0, 7.68, 8.0};
  std::vector<double> near;
  for (const double mhz : known_mhz) {
    if (std::abs(mhz * 1e6 / rate_hz - 1) <= tolerance) {
      near.push_back(mhz * 1e6);
    }
  }
  std::ranges::sort(near, {}, [&](double hz) { return std::abs(hz - rate_hz); });
  return near;
}

}  // namespace cvbs
