#include "server/fleet/directory.h"

#include <algorithm>

#include "proto/convert/config.h"

namespace navd {

absl::Status Directory::list(const v1::ListVehiclesRequest& request, v1::ListVehiclesResponse* out) const {
  constexpr std::uint32_t kLargestPage = 100;
  if (!request.page_token().empty() && !check_vehicle_id("", request.page_token()).ok()) {
    return invalid("page_token: is not one that this call gave");
  }
  const std::size_t size = request.page_size() == 0 ? kLargestPage : std::min(request.page_size(), kLargestPage);
  std::vector<VehicleStamp> page = stamps(request.page_token(), size + 1);
  if (page.size() > size) {
    page.pop_back();
    out->set_next_page_token(page.back().id);
  }
  for (const VehicleStamp& stamp : page) {
    if (const std::optional<VehicleView> seen = view(stamp.id, Detail::kFull)) seen->copy_to(out->add_vehicles());
  }
  return absl::OkStatus();
}

}  // namespace navd
