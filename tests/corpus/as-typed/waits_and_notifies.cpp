// C++20's wait and notify, on an enum.
#include <atomic>
#include <cstdint>

struct Mutex {
    enum class State : std::uint32_t { Free, Held, Contended };
    std::atomic<State> state{State::Free};

    void lock() {
        auto seen = State::Free;
        if (state.compare_exchange_strong(seen, State::Held, std::memory_order::acquire)) return;
        while (state.exchange(State::Contended, std::memory_order::acquire) != State::Free)
            state.wait(State::Contended, std::memory_order::relaxed);
    }

    void unlock() {
        if (state.exchange(State::Free, std::memory_order::release) == State::Contended) state.notify_one();
    }
};
