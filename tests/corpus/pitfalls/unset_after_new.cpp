// `new int[n]` without `()` leaves the flags unset.
class Peterson {
    volatile int *wants = new int[2];
    volatile int turn = 0;

  public:
    void lock(int me) {
        wants[me] = 1;
        turn = 1 - me;
        while (wants[1 - me] && turn != me) {}
    }
    void unlock(int me) { wants[me] = 0; }
};
