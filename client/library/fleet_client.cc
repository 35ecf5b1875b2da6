#include "client/library/fleet_client.h"

#include <google/protobuf/wrappers.pb.h>
#include <grpcpp/impl/codegen/client_unary_call.h>

#include <chrono>

#include "client/library/channel.h"

namespace navd {

using Stub = v1::Navigation::Stub;

constexpr std::chrono::seconds kCallTimeout{10};

struct FleetClient::Link {
  Connection server;
  std::shared_ptr<grpc::Channel> channel;
  std::unique_ptr<Stub> stub;

  template <typename Request, typename Response>
  absl::StatusOr<Response> call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                                const Request& request) const {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + kCallTimeout);
    Response response;
    NAVD_RETURN_IF_ERROR(from_grpc((stub.get()->*method)(&context, request, &response), server));
    return response;
  }
};

absl::StatusOr<FleetClient> FleetClient::open(const Connection& server) {
  NAVD_ASSIGN_OR_RETURN(const std::shared_ptr<grpc::Channel> channel, open_channel(server));
  return FleetClient(std::make_shared<const Link>(Link{server, channel, v1::Navigation::NewStub(channel)}));
}

// gRPC ships no C++ stub for this call. Its two messages have the wire form of these wrappers.
absl::Status FleetClient::ready() const {
  constexpr int kServing = 1;
  google::protobuf::StringValue service;
  service.set_value(v1::Navigation::service_full_name());
  google::protobuf::Int32Value answer;
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + kCallTimeout);
  const grpc::internal::RpcMethod check("/grpc.health.v1.Health/Check", grpc::internal::RpcMethod::NORMAL_RPC);
  const grpc::Status status =
      grpc::internal::BlockingUnaryCall(link_->channel.get(), check, &context, service, &answer);
  NAVD_RETURN_IF_ERROR(from_grpc(status, link_->server));
  if (answer.value() == kServing) return absl::OkStatus();
  return absl::UnavailableError(fmt::format("navd at {} is not ready. Its /readyz says why", link_->server.address));
}

absl::StatusOr<std::vector<v1::Vehicle>> FleetClient::list() const {
  std::vector<v1::Vehicle> vehicles;
  v1::ListVehiclesRequest request;
  do {
    NAVD_ASSIGN_OR_RETURN(v1::ListVehiclesResponse page, link_->call(&Stub::ListVehicles, request));
    for (v1::Vehicle& vehicle : *page.mutable_vehicles()) vehicles.push_back(std::move(vehicle));
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return vehicles;
}

absl::StatusOr<v1::GetVehicleResponse> FleetClient::get(const std::string& vehicle_id) const {
  v1::GetVehicleRequest request;
  request.set_vehicle_id(vehicle_id);
  return link_->call(&Stub::GetVehicle, request);
}

absl::Status FleetClient::reset(const std::string& vehicle_id, const std::string& reason) const {
  v1::ResetVehicleRequest request;
  request.set_vehicle_id(vehicle_id);
  request.set_reason(reason);
  return link_->call(&Stub::ResetVehicle, request).status();
}

absl::Status FleetClient::remove(const std::string& vehicle_id) const {
  v1::DeleteVehicleRequest request;
  request.set_vehicle_id(vehicle_id);
  return link_->call(&Stub::DeleteVehicle, request).status();
}

absl::StatusOr<v1::CommandGimbalResponse> FleetClient::command_gimbal(const v1::CommandGimbalRequest& request) const {
  return link_->call(&Stub::CommandGimbal, request);
}

absl::StatusOr<v1::ExportInputResponse> FleetClient::export_input(const v1::ExportInputRequest& request) const {
  return link_->call(&Stub::ExportInput, request);
}

absl::StatusOr<std::string> FleetClient::back_up() const {
  NAVD_ASSIGN_OR_RETURN(const v1::BackUpResponse response, link_->call(&Stub::BackUp, v1::BackUpRequest()));
  return response.path();
}

absl::Status FleetClient::watch(const v1::WatchRequest& request,
                                const std::function<bool(const v1::WatchResponse&)>& on_response) const {
  grpc::ClientContext context;
  const auto stream = link_->stub->Watch(&context, request);
  bool wanted = true;
  for (v1::WatchResponse response; wanted && stream->Read(&response);) wanted = on_response(response);
  if (!wanted) context.TryCancel();
  const grpc::Status status = stream->Finish();
  return wanted ? from_grpc(status, link_->server) : absl::OkStatus();
}

}  // namespace navd
