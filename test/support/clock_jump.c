// Preloaded into a process, this shifts its system clock by the 64-bit number of seconds in the
// file that CLOCK_JUMP_FILE names. The steady clock is left alone, as in a real jump.
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static volatile int64_t no_jump = 0, *jump = &no_jump;

__attribute__((constructor)) static void map_file(void) {
  jump = mmap(NULL, sizeof *jump, PROT_READ, MAP_SHARED, open(getenv("CLOCK_JUMP_FILE"), O_RDONLY), 0);
}

int clock_gettime(clockid_t clock, struct timespec *now) {
  int result = syscall(SYS_clock_gettime, clock, now);
  if (clock == CLOCK_REALTIME) now->tv_sec += *jump;
  return result;
}

// The kernel's clock has not jumped, so a deadline on the system clock is shifted back for it.
static struct timespec unshifted(const struct timespec *deadline) {
  struct timespec result = *deadline;
  if (result.tv_sec > 1000000000) result.tv_sec -= *jump;
  return result;
}

int pthread_cond_timedwait(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct timespec *deadline) {
  struct timespec real = unshifted(deadline);
  return pthread_cond_clockwait(cond, mutex, real.tv_sec > 1000000000 ? CLOCK_REALTIME : CLOCK_MONOTONIC, &real);
}

int sem_timedwait(sem_t *semaphore, const struct timespec *deadline) {
  struct timespec real = unshifted(deadline);
  return sem_clockwait(semaphore, CLOCK_REALTIME, &real);
}
