// `runInOrder`, `forEachJob` and `forEachShare`, for the system that the kernel is compiled for.
#pragma once

#if defined(__wasm__)
#include "instances.h"
#else
#include "parallel.h"
#endif
