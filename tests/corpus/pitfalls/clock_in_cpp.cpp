// Right. It backs off until a deadline that doubles.
#include <atomic>
#include <chrono>

class Backoff {
    std::atomic<bool> taken{false};

  public:
    void lock() {
        using namespace std::chrono;
        nanoseconds delay{100};
        while (taken.exchange(true)) {
            auto deadline = steady_clock::now() + delay;
            while (steady_clock::now() < deadline) {}
            if (delay < microseconds(10)) delay *= 2;
        }
    }
    void unlock() { taken = false; }
};
