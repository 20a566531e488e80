// What XLA's compiler would otherwise ask of a device. The figures are from NVIDIA's data sheets.
const KIB = 1024;

const SHEETS = {
  T4: { capability: [7, 5], cores: 40, fpus: 64, threads: 1024, sharedKib: [64, 64], l2Mib: 4, ghz: 1.59, gbs: 320 },
  A100: {
    capability: [8, 0],
    cores: 108,
    fpus: 64,
    threads: 2048,
    sharedKib: [163, 164],
    l2Mib: 40,
    ghz: 1.41,
    gbs: 1555,
  },
  H100: {
    capability: [9, 0],
    cores: 132,
    fpus: 128,
    threads: 2048,
    sharedKib: [227, 228],
    l2Mib: 50,
    ghz: 1.98,
    gbs: 3350,
  },
};

/** A GpuTargetConfigProto as text. Each is given the memory of the smallest. */
const targetOf = ({ capability: [major, minor], cores, fpus, threads, sharedKib, l2Mib, ghz, gbs }) => `
  gpu_device_info {
    cuda_compute_capability { major: ${major} minor: ${minor} }
    core_count: ${cores} fpus_per_core: ${fpus} clock_rate_ghz: ${ghz}
    threads_per_warp: 32 threads_per_block_limit: 1024 threads_per_core_limit: ${threads}
    registers_per_block_limit: 65536 registers_per_core_limit: 65536
    block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
    shared_memory_per_block: ${48 * KIB} shared_memory_per_block_optin: ${sharedKib[0] * KIB}
    shared_memory_per_core: ${sharedKib[1] * KIB}
    l2_cache_size: ${l2Mib * KIB ** 2} memory_bandwidth: ${gbs * 1e9} device_memory_size: ${15 * KIB ** 3}
  }
  platform_name: "CUDA" dnn_version_info { major: 9 minor: 3 } runtime_version { major: 12 minor: 5 }`;

export const CARDS = Object.fromEntries(Object.entries(SHEETS).map(([name, sheet]) => [name, targetOf(sheet)]));
