// A header-only template, whose first slot is opened by the constructor.
#pragma once
#include <array>
#include <atomic>
#include <cstddef>
#include <new>

template <std::size_t Slots, typename Counter = unsigned>
class ArrayLock {
    static constexpr int MAX_THREADS = Slots;
    struct alignas(std::hardware_destructive_interference_size) Slot { std::atomic_bool go{false}; };
    std::array<Slot, MAX_THREADS> slots;
    std::atomic<Counter> next{0};
    Counter holder;

public:
    ArrayLock() { slots[0].go.store(true, std::memory_order_relaxed); }

    void acquire() {
        const auto mine = next++ % Slots;
        while (!slots[mine].go.load(std::memory_order_acquire)) {}
        holder = mine;
    }

    void release();
};

template <std::size_t Slots, typename Counter>
void ArrayLock<Slots, Counter>::release() {
    const auto mine = holder;
    slots[mine].go.store(false, std::memory_order_relaxed);
    slots[(mine + 1) % Slots].go.store(true, std::memory_order_release);
}
