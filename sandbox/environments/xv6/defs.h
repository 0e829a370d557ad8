#pragma once

struct sleeplock;

void initlock(struct spinlock *, char *name);
void acquire(struct spinlock *);
void release(struct spinlock *);
int holding(struct spinlock *);
void push_off(void);
void pop_off(void);
void pushcli(void);
void popcli(void);
void getcallerpcs(void *, unsigned *);

void initsleeplock(struct sleeplock *, char *name);
void acquiresleep(struct sleeplock *);
void releasesleep(struct sleeplock *);
int holdingsleep(struct sleeplock *);
