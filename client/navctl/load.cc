// navctl load: measures how a server copes with a fleet.
#include "client/load/load.h"

#include "client/navctl/command.h"
#include "client/navctl/text_table.h"

namespace navd {
namespace {

struct LoadArguments {
  LoadOptions load;
  bool json = false;
};

absl::Status load_and_report(const LoadArguments& arguments) {
  const LoadOptions& options = arguments.load;
  NAVD_ASSIGN_OR_RETURN(const LoadReport report, run_load(options));
  const double cores = report.generator_cpu_s / options.duration_s;
  TextTable table({"From when a batch was due until", ">median ms", ">99% ms", ">worst ms"});
  std::string json = fmt::format(
      R"({{"vehicles":{},"batches":{},"answered":{},"acknowledged":{},"states":{},"notices":{},"generator_cores":{:.3f})",
      options.vehicles, report.batches, report.answers.count(), report.acknowledgements.count(), report.states,
      report.notices, cores);
  const auto add = [&](const char* event, const Latencies& latencies) {
    const auto ms = [&](double share) { return fmt::format("{:.2f}", latencies.quantile_ms(share)); };
    table.add_row({fmt::format("it was {}", event), ms(0.5), ms(0.99), ms(1)});
    json += fmt::format(R"(,"{}_ms":{{"p50":{},"p99":{},"max":{}}})", event, ms(0.5), ms(0.99), ms(1));
  };
  add("sent", report.sending);
  add("answered", report.answers);
  add("acknowledged", report.acknowledgements);
  if (arguments.json) {
    fmt::print("{}}}\n", json);
  } else {
    fmt::print("{} vehicles sent {} batches, and got {} answers with {} states and {} notices.\n\n{}\n",
               options.vehicles, report.batches, report.answers.count(), report.states, report.notices, table.text());
    fmt::print("The generator took {:.2f} of a core.\n", cores);
  }
  if (!report.deletion.ok()) {
    fmt::print(stderr, "navctl: warning: the vehicles stay on the server: {}\n", message_of(report.deletion));
  }
  if (report.acknowledgements.count() == report.batches) return absl::OkStatus();
  return absl::DeadlineExceededError(
      fmt::format("{} batches weren't acknowledged in time, and the latencies leave them out",
                  report.batches - report.acknowledgements.count()));
}

void define_load(Command& command) {
  const auto arguments = std::make_shared<LoadArguments>();
  LoadOptions& load = arguments->load;
  add_connection_options(command, &load.server);
  command.option("--vehicles", &load.vehicles, "How many cars").between(1, 50'000);
  command.option("--connections", &load.connections, "That they share. 0 is one each").between(0, 50'000);
  command.option("--imu-hz", &load.imu_hz, "IMU samples a second from each").between(10, 2000);
  command.option("--batch-hz", &load.batch_hz, "Batches a second from each").between(0.1, 200);
  command.option("--state-hz", &load.state_hz, "States a second for each").between(0, 200);
  command.option("--duration-s", &load.duration_s, "The time that is measured").between(0.1, 1200);
  command.option("--warm-up-s", &load.warm_up_s, "The time on schedule before that").between(0, 60);
  command.option("--lead-in-s", &load.lead_in_s, "Input to send at once before that, to age the sessions")
      .between(0, 600);
  command.option("--patience-s", &load.patience_s, "How long to wait for answers that are owed").between(0.1, 600);
  command.option("--prefix", &load.prefix, "Of the ids. Vehicles that have these ids are replaced");
  command.option("--keep", &load.keep, "Leave the vehicles on the server");
  command.option("--json", &arguments->json, "Print the result as JSON, for scripts");
  command.footer("Example:\n  navctl load --vehicles 500 --duration-s 20");
  command.on_run([arguments] { return load_and_report(*arguments); });
}

const CommandEntry kLoad("load", "Send a simulated fleet's load at a fixed schedule, and report latencies",
                         define_load);

}  // namespace
}  // namespace navd
