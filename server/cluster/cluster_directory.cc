#include "server/cluster/cluster_directory.h"

#include "proto/convert/config.h"
#include "server/cluster/master_relay.h"
#include "server/cluster/node_roster.h"

namespace navd {
namespace {

constexpr std::chrono::seconds kOwnerPatience{2};
// Longer than the owner itself waits for the store.
constexpr std::chrono::seconds kActPatience{15};

class NodeDirectory final : public ClusterDirectory {
 public:
  NodeDirectory(Fleet& fleet, NatsStore& store, const std::string& prefix)
      : fleet_(fleet), store_(store), peers_(store.nats(), prefix, store.instance()) {
    peers_.start({std::bind_front(&NodeDirectory::serve, this), std::bind_front(&MasterRelay::renew, &relay_),
                  std::bind_front(&MasterRelay::on_beat, &relay_), std::bind_front(&MasterRelay::on_news, &relay_)});
  }
  ~NodeDirectory() override { peers_.stop(); }

  [[nodiscard]] std::size_t nodes() const override { return peers_.others().size() + 1; }

  [[nodiscard]] std::vector<VehicleStamp> stamps(const std::string& after, std::size_t count) const override {
    return roster_.stamps(after, count);
  }
  [[nodiscard]] std::uint64_t version(const std::string& id) const override { return roster_.version(id); }
  [[nodiscard]] std::optional<VehicleView> view(const std::string& id, Detail detail) const override {
    return roster_.view(id, detail);
  }

  absl::Status get(const v1::GetVehicleRequest& request, v1::GetVehicleResponse* out) override {
    cluster::Call call;
    *call.mutable_get() = request;
    NAVD_ASSIGN_OR_RETURN(cluster::CallResult result, at_owner(request.vehicle_id(), call));
    out->Swap(result.mutable_get());
    return absl::OkStatus();
  }

  absl::Status reset(const v1::ResetVehicleRequest& request) override {
    cluster::Call call;
    *call.mutable_reset() = request;
    return at_owner(request.vehicle_id(), call).status();
  }

  absl::Status remove(const v1::DeleteVehicleRequest& request) override {
    cluster::Call call;
    *call.mutable_remove() = request;
    absl::Status status = at_owner(request.vehicle_id(), call).status();
    // A deletion that was cut short has left the vehicle in the index alone.
    if (absl::IsNotFound(status) && roster_.version(request.vehicle_id()) != 0) {
      status = store_.erase(request.vehicle_id());
    }
    roster_.expire();
    return status;
  }

  absl::Status command_gimbal(const v1::CommandGimbalRequest& request, v1::CommandGimbalResponse* out) override {
    cluster::Call call;
    *call.mutable_gimbal() = request;
    NAVD_ASSIGN_OR_RETURN(cluster::CallResult result, at_owner(request.vehicle_id(), call));
    out->Swap(result.mutable_gimbal());
    return absl::OkStatus();
  }

  absl::Status export_input(const v1::ExportInputRequest& request, v1::ExportInputResponse* out) override {
    return fleet_.export_input(request, out);
  }
  absl::Status back_up(v1::BackUpResponse* out) override { return fleet_.back_up(out); }

 private:
  // Takes the vehicle over if its owner has let it go, or is silent. The act itself is sent only once.
  absl::StatusOr<cluster::CallResult> at_owner(const std::string& id, const cluster::Call& call) {
    NAVD_RETURN_IF_ERROR(check_vehicle_id("vehicle_id", id));
    NAVD_ASSIGN_OR_RETURN(const std::string owner, store_.owner_of(id));
    cluster::Call holds;
    holds.set_holds(id);
    if (owner != store_.instance() && peers_.call(owner, holds, kOwnerPatience).ok()) {
      return peers_.call(owner, call, kActPatience);
    }
    if (store_.claimed_at(id) == 0) NAVD_RETURN_IF_ERROR(fleet_.adopt(id));
    cluster::CallResult result;
    NAVD_RETURN_IF_ERROR(serve(call, &result));
    return result;
  }

  absl::Status serve(const cluster::Call& call, cluster::CallResult* out) {
    switch (call.kind_case()) {
      case cluster::Call::kStampsAfter:
        roster_.tell_stamps(call.stamps_after(), out);
        return absl::OkStatus();
      case cluster::Call::kViews:
        roster_.tell_views(call.views(), out);
        return absl::OkStatus();
      case cluster::Call::kHolds:
        return store_.claimed_at(call.holds()) != 0 ? absl::OkStatus() : absl::NotFoundError("it has let it go");
      case cluster::Call::kGet:
        return fleet_.get(call.get(), out->mutable_get());
      case cluster::Call::kReset:
        return fleet_.reset(call.reset());
      case cluster::Call::kRemove:
        return fleet_.remove(call.remove());
      case cluster::Call::kGimbal:
        return fleet_.command_gimbal(call.gimbal(), out->mutable_gimbal());
      case cluster::Call::KIND_NOT_SET:
        break;
    }
    return absl::UnimplementedError("the node that has the vehicle is of an earlier release");
  }

  Fleet& fleet_;
  NatsStore& store_;
  Peers peers_;
  mutable NodeRoster roster_{fleet_, store_, peers_};
  MasterRelay relay_{fleet_, peers_};
};

}  // namespace

std::unique_ptr<ClusterDirectory> join_cluster(Fleet& fleet, NatsStore& store, const std::string& prefix) {
  return std::make_unique<NodeDirectory>(fleet, store, prefix);
}

}  // namespace navd
