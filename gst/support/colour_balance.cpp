#include "support/colour_balance.hpp"

#include <gst/video/colorbalance.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <string_view>

namespace cvbs::gst {
namespace {

constexpr int balance_end = 1000;

struct BalanceChannel {
  const char* label;
  const char* property;
  double neutral;
  double reach;  ///< From there to either end.
};

constexpr std::array<BalanceChannel, 4> balance_channels{{{"HUE", "hue", 0, 180},
                                                          {"SATURATION", "saturation", 1, 1},
                                                          {"BRIGHTNESS", "brightness", 0, 1},
                                                          {"CONTRAST", "contrast", 1, 1}}};

const BalanceChannel* find_balance_channel(const GstColorBalanceChannel* channel) {
  const auto* found = std::ranges::find(balance_channels, std::string_view(channel->label), &BalanceChannel::label);
  return found != balance_channels.end() ? found : nullptr;
}

const GList* list_balance_channels(GstColorBalance* balance) {
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  constexpr const char* key = "cvbs-balance-channels";
  auto* list = static_cast<GList*>(g_object_get_data(G_OBJECT(balance), key));
  if (list != nullptr) {
    return list;
  }
  for (const BalanceChannel& entry : balance_channels) {
    auto* channel = GST_COLOR_BALANCE_CHANNEL(g_object_new(GST_TYPE_COLOR_BALANCE_CHANNEL, nullptr));
    channel->label = g_strdup(entry.label);
    channel->min_value = -balance_end;
    channel->max_value = balance_end;
    list = g_list_append(list, channel);
  }
  g_object_set_data_full(G_OBJECT(balance), key, list,
                         [](gpointer owned) { g_list_free_full(static_cast<GList*>(owned), g_object_unref); });
  return list;
}

gint get_balance(GstColorBalance* balance, GstColorBalanceChannel* channel) {
  const BalanceChannel* entry = find_balance_channel(channel);
  if (entry == nullptr) {
    return 0;
  }
  double value = 0;
  g_object_get(balance, entry->property, &value, nullptr);
  return static_cast<gint>(std::lround(balance_end * std::clamp((value - entry->neutral) / entry->reach, -1.0, 1.0)));
}

void set_balance(GstColorBalance* balance, GstColorBalanceChannel* channel, gint wanted) {
  const BalanceChannel* entry = find_balance_channel(channel);
  const int value = std::clamp(wanted, -balance_end, balance_end);
  if (entry != nullptr && value != get_balance(balance, channel)) {
    g_object_set(balance, entry->property, entry->neutral + entry->reach * value / balance_end, nullptr);
    gst_color_balance_value_changed(balance, channel, value);
  }
}

void init_balance(gpointer methods, gpointer /*data*/) {
  auto& balance = *static_cast<GstColorBalanceInterface*>(methods);
  balance.list_channels = list_balance_channels;
  balance.get_value = get_balance;
  balance.set_value = set_balance;
  balance.get_balance_type = [](GstColorBalance*) { return GST_COLOR_BALANCE_SOFTWARE; };
}

}  // namespace

void add_colour_balance(GType element_type) {
  const GInterfaceInfo info{.interface_init = init_balance};
  g_type_add_interface_static(element_type, GST_TYPE_COLOR_BALANCE, &info);
}

}  // namespace cvbs::gst
