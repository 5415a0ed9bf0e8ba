// A SoapySDR module for tests, `driver=testbed`: radios joined by cables, on a virtual clock.
// Time passes only while a receiver reads, so a slow test machine causes no underflow.
//
// Arguments:
//   tx, rx   channel counts (1)
//   clock    1: time stamps, and several channels start only at a given time, as with UHD
//            refuses: claims a clock, but answers "not supported" to a timed start
//   duplex   0: half duplex
//   status   0: readStreamStatus is not supported
//   queue    kept: what is queued outlives its burst. blocked: the transmitter takes nothing
//   air      radios of one process that give the same name hear each other
//   ppm      the crystal's error, which moves the oscillators only
//   grid     rates are 40 MHz over a whole number, rather than as asked
//   fault    strikes once, at the call `at` of its kind (100); see readStream and writeStream
//   log      a file that gets a line for each call that matters to safety
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <mutex>
#include <thread>

using namespace SoapySDR;
using Sample = std::complex<float>;
using Lock = std::unique_lock<std::mutex>;
using Micros = std::chrono::microseconds;

constexpr size_t MTU = 4096, MOST_READ = 3001, MOST_WRITTEN = 2503, QUEUE = 20000;
constexpr int TX = SOAPY_SDR_TX, RX = SOAPY_SDR_RX;

struct Air {
    std::mutex mutex;
    std::condition_variable moved;
    std::map<size_t, std::deque<Sample>> cables;  // by channel; all are equally long
    bool bursting = false;
    double carrier = 0;
    size_t queued() const { return cables.empty() ? 0 : cables.begin()->second.size(); }
};

struct Side {
    double rate = 1e6, carrier = 100e6, bandwidth = 28e6;
    std::map<size_t, double> gains;
    std::string port = "A";
    std::vector<size_t> channels;
    bool active = false;
    long calls = 0;
};

class Testbed : public Device {
    Kwargs args;
    Air &air;
    Side sides[2];
    std::deque<int> events;  // for readStreamStatus; 0 acknowledges a burst's end
    bool automatic = true, dropping = false, unplugged = false;
    long long ticks = 0;
    double phase = 0;

    static Air &named(const std::string &name) {
        static std::map<std::string, Air> all;
        return all[name];
    }
    std::string arg(const std::string &key, const std::string &fallback = "") const {
        return args.count(key) ? args.at(key) : fallback;
    }
    void log(const std::string &line) const {
        if (args.count("log")) std::ofstream(arg("log"), std::ios::app) << line << "\n";
    }
    void log(const std::string &verb, int way) const { log(verb + (way == TX ? " tx" : " rx")); }
    void present() const {
        if (unplugged) throw std::runtime_error("no such USB device");
    }
    int wayOf(Stream *stream) const { return reinterpret_cast<Side *>(stream) - sides; }
    std::string fault(int way) {
        return ++sides[way].calls == std::stol(arg("at", "100")) ? arg("fault") : "";
    }
    double oscillator(int way) const {
        return sides[way].carrier * (1 + 1e-6 * std::stod(arg("ppm", "0")));
    }
    // 40 dB at each end gives the cable's -2 dB.
    float amplitude(int way, size_t channel) const {
        return std::pow(10, (getGain(way, channel) - 41) / 20);
    }
    int wait(long us) const {
        std::this_thread::sleep_for(Micros(us));
        return SOAPY_SDR_TIMEOUT;
    }

public:
    explicit Testbed(const Kwargs &given) : args(given), air(named(arg("air", arg("log")))) {
        if (arg("fault") == "absent") throw std::runtime_error("no such USB device");
    }
    ~Testbed() override { log("unmake"); }

    std::string getDriverKey() const override { return "testbed"; }
    std::string getHardwareKey() const override { return "cables"; }
    Kwargs getHardwareInfo() const override { return {{"firmware", "1.0"}}; }
    size_t getNumChannels(int way) const override {
        return std::stoul(arg(way == TX ? "tx" : "rx", "1"));
    }
    bool getFullDuplex(int, size_t) const override { return arg("duplex") != "0"; }
    bool hasHardwareTime(const std::string &) const override { return args.count("clock"); }
    long long getHardwareTime(const std::string &) const override {
        return std::llround(ticks * 1e9 / sides[RX].rate);
    }

    std::vector<std::string> listAntennas(int, size_t) const override { return {"A", "B"}; }
    void setAntenna(int way, size_t, const std::string &name) override { sides[way].port = name; }
    std::string getAntenna(int way, size_t) const override { return sides[way].port; }

    bool hasGainMode(int way, size_t) const override { return way == RX; }
    void setGainMode(int, size_t, bool on) override { automatic = on; }
    Range getGainRange(int, size_t) const override { return {0, 70}; }
    void setGain(int way, size_t channel, double gain) override {
        present();
        Lock lock(air.mutex);
        if (way == TX || !automatic) sides[way].gains[channel] = std::round(gain);
        if (way == TX) log("gain " + std::to_string(channel) + " " + std::to_string(int(gain)));
    }
    double getGain(int way, size_t channel) const override {
        present();
        return sides[way].gains.count(channel) ? sides[way].gains.at(channel) : 60;
    }

    // Within its stated range it ignores one band and throws on another, as real modules do.
    RangeList getFrequencyRange(int, size_t) const override { return {{50e6, 6e9}}; }
    void setFrequency(int way, size_t, double carrier, const Kwargs &) override {
        if (carrier > 5.95e9) throw std::runtime_error("the PLL does not lock");
        if (carrier < 1.1e9 || carrier > 1.25e9) sides[way].carrier = carrier;
    }
    double getFrequency(int way, size_t) const override { return sides[way].carrier; }

    RangeList getSampleRateRange(int, size_t) const override { return {{250e3, 20e6}}; }
    void setSampleRate(int way, size_t, double rate) override {
        sides[way].rate = args.count("grid") ? 40e6 / std::round(40e6 / rate) : rate;
    }
    double getSampleRate(int way, size_t) const override { return sides[way].rate; }

    RangeList getBandwidthRange(int, size_t) const override { return {{2e6, 2e6}, {5e6, 28e6}}; }
    void setBandwidth(int way, size_t, double width) override { sides[way].bandwidth = width; }
    double getBandwidth(int way, size_t) const override { return sides[way].bandwidth; }

    Stream *setupStream(int way, const std::string &format, const std::vector<size_t> &channels,
                        const Kwargs &) override {
        if (format != "CF32" || !sides[way].channels.empty() || sides[1 - way].active)
            throw std::runtime_error("cannot set this stream up now");
        sides[way].channels = channels;
        return reinterpret_cast<Stream *>(&sides[way]);
    }
    void closeStream(Stream *stream) override {
        sides[wayOf(stream)].channels.clear();
        log("close", wayOf(stream));
    }
    size_t getStreamMTU(Stream *) const override { return MTU; }

    int activateStream(Stream *stream, int flags, long long timeNs, size_t) override {
        Lock lock(air.mutex);
        const int way = wayOf(stream);
        const bool timed = flags & SOAPY_SDR_HAS_TIME;
        if (timed && arg("clock") != "1") return SOAPY_SDR_NOT_SUPPORTED;
        if (way == RX && !timed && arg("clock") == "1" && sides[RX].channels.size() > 1)
            return SOAPY_SDR_STREAM_ERROR;
        if (timed) ticks = std::llround(timeNs * 1e-9 * sides[RX].rate);
        sides[way].active = true;
        log("activate", way);
        return 0;
    }
    int deactivateStream(Stream *stream, int, long long) override {
        present();
        Lock lock(air.mutex);
        sides[wayOf(stream)].active = false;
        if (wayOf(stream) == TX) discard(), air.bursting = false, events.clear();
        log("deactivate", wayOf(stream));
        return 0;
    }

    int writeStream(Stream *, const void *const *buffers, size_t count, int &flags, long long,
                    long timeoutUs) override {
        present();
        Lock lock(air.mutex);
        const bool timed = flags & SOAPY_SDR_HAS_TIME, ending = flags & SOAPY_SDR_END_BURST;
        const auto &channels = sides[TX].channels;
        if (!sides[TX].active || count > MTU) return SOAPY_SDR_STREAM_ERROR;
        if (timed && arg("clock") != "1") return SOAPY_SDR_NOT_SUPPORTED;
        // A time belongs on a burst's first write, and several channels need one.
        if (!ending && arg("clock") == "1" && channels.size() > 1 && timed == air.bursting)
            return SOAPY_SDR_STREAM_ERROR;
        if (arg("queue") == "blocked") return SOAPY_SDR_TIMEOUT;
        const auto room = [&] { return ending || dropping || air.queued() < QUEUE; };
        if (!air.moved.wait_for(lock, Micros(timeoutUs), room)) return SOAPY_SDR_TIMEOUT;
        const std::string trouble = fault(TX);
        if (trouble == "write_error") return SOAPY_SDR_STREAM_ERROR;
        if (trouble == "underflow") events.push_back(SOAPY_SDR_UNDERFLOW);
        if (trouble == "late_burst") events.push_back(SOAPY_SDR_TIME_ERROR), dropping = true;
        const size_t taken = std::min(count, MOST_WRITTEN);
        bool zeros = true;
        for (size_t row = 0; row < channels.size(); row++) {
            const auto *samples = static_cast<const Sample *>(buffers[row]);
            const float gain = amplitude(TX, channels[row]);
            auto &cable = air.cables[channels[row]];
            for (size_t n = 0; n < taken && !dropping; n++) cable.push_back(gain * samples[n]);
            zeros = zeros && std::count(samples, samples + taken, Sample()) == long(taken);
        }
        if (!air.bursting) log("burst");
        air.bursting = true, air.carrier = oscillator(TX);
        if (ending && taken == count) {
            air.bursting = dropping = false, discard(), events.push_back(0);
            log(zeros ? "end on zeros" : "end");
        }
        air.moved.notify_all();
        return taken;
    }

    int readStreamStatus(Stream *, size_t &, int &flags, long long &, long timeoutUs) override {
        if (arg("status") == "0") return SOAPY_SDR_NOT_SUPPORTED;
        if (events.empty()) return wait(timeoutUs);
        const int event = events.front();
        events.pop_front();
        flags = event ? 0 : SOAPY_SDR_END_BURST;
        return event;
    }

    int readStream(Stream *, void *const *buffers, size_t count, int &flags, long long &timeNs,
                   long timeoutUs) override {
        if (unplugged) return wait(timeoutUs);
        Lock lock(air.mutex);
        if (!sides[RX].active || count > MTU) return SOAPY_SDR_STREAM_ERROR;
        const auto ready = [&] { return !air.bursting || air.queued(); };
        if (!air.moved.wait_for(lock, Micros(timeoutUs), ready)) return SOAPY_SDR_TIMEOUT;
        const std::string trouble = fault(RX);
        const std::map<std::string, int> codes = {
            {"timeout", SOAPY_SDR_TIMEOUT},       {"stream_error", SOAPY_SDR_STREAM_ERROR},
            {"corruption", SOAPY_SDR_CORRUPTION}, {"overflow", SOAPY_SDR_OVERFLOW},
            {"time_error", SOAPY_SDR_TIME_ERROR}, {"unknown_code", -99}};
        if (trouble == "exception") throw std::runtime_error("USB transfer failed");
        if (trouble == "unplugged") return unplugged = true, SOAPY_SDR_TIMEOUT;
        if (trouble == "overflow" || trouble == "gap") advance(1);
        if (codes.count(trouble)) return codes.at(trouble);

        count = std::min({count, MOST_READ, air.bursting ? air.queued() : count});
        const double turn = 2 * M_PI * (air.carrier - oscillator(RX)) / sides[RX].rate;
        for (size_t row = 0; row < sides[RX].channels.size(); row++) {
            const size_t channel = sides[RX].channels[row];
            auto *samples = static_cast<Sample *>(buffers[row]);
            std::fill_n(samples, count, Sample());
            if (!air.bursting || !air.cables.count(channel)) continue;
            auto spin = std::polar<double>(amplitude(RX, channel), phase);
            const auto step = std::polar(1.0, turn);
            auto sent = air.cables[channel].begin();
            for (size_t n = 0; n < count; n++, spin *= step) samples[n] = *sent++ * Sample(spin);
        }
        phase = std::fmod(phase + turn * count, 2 * M_PI);
        flags = arg("clock") == "1" ? SOAPY_SDR_HAS_TIME : 0;
        if (trouble == "abrupt") flags |= SOAPY_SDR_END_ABRUPT;
        timeNs = getHardwareTime("");
        advance(count);
        return count;
    }

private:
    void discard() {
        if (arg("queue") != "kept") air.cables.clear();
    }
    void advance(size_t count) {
        for (auto &[channel, cable] : air.cables)
            cable.erase(cable.begin(), cable.begin() + std::min(count, cable.size()));
        ticks += count;
        air.moved.notify_all();
    }
};

static Registry registry(
    "testbed", [](const Kwargs &args) { return KwargsList{args}; },
    [](const Kwargs &args) -> Device * { return new Testbed(args); }, SOAPY_SDR_ABI_VERSION);
