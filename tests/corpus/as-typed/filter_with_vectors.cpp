// The filter lock behind an interface, with vectors sized by the constructor.
#include <atomic>
#include <stdexcept>
#include <vector>

struct Lock {
    virtual ~Lock() {}
    virtual void lock(int id) = 0;
    virtual void unlock(int id) = 0;
};

class Filter : public Lock {
    const int n;
    std::vector<std::atomic<int>> level, victim;

    bool is_rivalled(int me, int at) const {
        for (int k = 0; k < n; k++)
            if (k != me && level[k] >= at) return true;
        return false;
    }

public:
    explicit Filter(int threads = 2) : n{threads}, level(threads), victim(threads) {
        if (threads < 1) throw std::invalid_argument("threads: " + std::to_string(threads));
    }
    void lock(int me) override;
    void unlock(int me) override { level[me] = 0; }
};

inline void Filter::lock(int me) {
    for (int at = 1; at < n; at++) {
        level[me] = at;
        victim[at] = me;
        while (is_rivalled(me, at) && victim[at] == me) {}
    }
}
