// <stdatomic.h> in C++. The functions are found through their arguments.
#pragma once
#ifdef __cplusplus
#include <atomic>

using std::atomic_flag, std::atomic_thread_fence, std::atomic_signal_fence, std::memory_order;
using std::memory_order_relaxed, std::memory_order_consume, std::memory_order_acquire;
using std::memory_order_release, std::memory_order_acq_rel, std::memory_order_seq_cst;
using std::atomic_bool, std::atomic_char, std::atomic_uchar, std::atomic_short, std::atomic_ushort;
using std::atomic_int, std::atomic_uint, std::atomic_long, std::atomic_ulong, std::atomic_llong;
using std::atomic_ullong, std::atomic_size_t, std::atomic_intptr_t, std::atomic_uintptr_t;
#endif
