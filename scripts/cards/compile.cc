// compile CARD MODULE: compiles an HLO module for a card that is not there, with the XLA of TensorFlow's CUDA wheel.
// CARD is a GpuTargetConfigProto as text. XLA_FLAGS holds the options, and --xla_dump_to there gets the results.
#include <iostream>
#include <string>

#include "tsl/platform/protobuf.h"
#include "xla/debug_options_flags.h"
#include "xla/hlo/parser/hlo_parser.h"
#include "xla/service/compiler.h"
#include "xla/stream_executor/platform_manager.h"
#include "xla/tsl/platform/env.h"

absl::Status compile(const std::string& card, const std::string& path) {
  stream_executor::GpuTargetConfigProto target;
  if (!tsl::protobuf::TextFormat::ParseFromString(card, &target)) return absl::InvalidArgumentError("Bad CARD.");
  xla::Compiler::CompileOptions options;
  options.target_config = xla::Compiler::TargetConfig(target);

  std::string text;
  TF_RETURN_IF_ERROR(tsl::ReadFileToString(tsl::Env::Default(), path, &text));
  TF_ASSIGN_OR_RETURN(auto module, xla::ParseAndReturnUnverifiedModule(text));
  module->mutable_config().set_debug_options(xla::GetDebugOptionsFromFlags());

  TF_ASSIGN_OR_RETURN(auto* cuda, stream_executor::PlatformManager::PlatformWithName("CUDA", /*initialize=*/false));
  TF_ASSIGN_OR_RETURN(auto compiler, xla::Compiler::GetForPlatform(cuda));
  TF_ASSIGN_OR_RETURN(module, compiler->RunHloPasses(std::move(module), nullptr, options));
  return compiler->RunBackend(std::move(module), nullptr, options).status();
}

int main(int count, char** arguments) {
  const absl::Status status =
      count == 3 ? compile(arguments[1], arguments[2]) : absl::InvalidArgumentError("Usage: compile CARD MODULE");
  if (!status.ok()) std::cerr << status << "\n";
  return status.ok() ? 0 : 1;
}
