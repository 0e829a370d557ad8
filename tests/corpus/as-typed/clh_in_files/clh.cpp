// CLH, with a thread-local node that is allocated on first use and recycled.
#include "clh.hpp"

thread_local CLHLock::Node *CLHLock::mine_ = new CLHLock::Node;
thread_local CLHLock::Node *CLHLock::before_ = nullptr;

CLHLock::CLHLock() : tail_(new Node) {}
CLHLock::~CLHLock() { delete tail_.load(); }

void CLHLock::Lock() {
    mine_->locked = true;
    before_ = tail_.exchange(mine_);
    while (before_->locked) {}
}

void CLHLock::Unlock() {
    mine_->locked = false;
    mine_ = before_;
}
