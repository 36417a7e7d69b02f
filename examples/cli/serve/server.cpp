#include "workbench.hpp"
// After Eigen, which uses the name of a macro of <resolv.h>.
#include <httplib.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <random>
#include <workbench_files.hpp>

#include "../command.hpp"

// HTTP for the workbench. Every address is /TOKEN/..., so the page's relative links carry the
// token.

namespace cli::serve {
namespace {

constexpr const char* loopback = "127.0.0.1";
constexpr std::size_t max_request_bytes = std::size_t{1} << 20U;

/// Set by SIGINT and SIGTERM. A signal handler may safely do little more than that.
std::atomic<bool> asked_to_end = false;
static_assert(std::atomic<bool>::is_always_lock_free);

/// 128 bits from the system's generator.
std::string new_token() {
  std::random_device random("/dev/urandom");  // where there is no such file, the name is ignored
  std::string token;
  for (int i = 0; i < 32; ++i) token += "0123456789abcdef"[random() % 16];
  return token;
}

/// Takes the same time wherever the texts differ, so that timing reveals nothing of the secret.
bool same_secret(std::string_view given, std::string_view secret) {
  if (given.size() != secret.size()) return false;
  unsigned difference = 0;
  for (std::size_t i = 0; i < secret.size(); ++i)
    difference |= static_cast<unsigned char>(given[i] ^ secret[i]);
  return difference == 0;
}

const char* media_type(const fs::path& name) {
  static const std::map<fs::path, const char*> types{{".html", "text/html; charset=utf-8"},
                                                     {".css", "text/css; charset=utf-8"},
                                                     {".js", "text/javascript; charset=utf-8"},
                                                     {".svg", "image/svg+xml"}};
  const auto found = types.find(name.extension());
  return found != types.end() ? found->second : "text/plain; charset=utf-8";
}

/// Through a provider, because httplib would compress a body, which on loopback only costs time.
void send(httplib::Response& response, std::string bytes, const char* type) {
  const std::size_t size = bytes.size();
  if (size == 0) return;
  response.set_content_provider(
      size, type,
      [bytes = std::move(bytes)](std::size_t first, std::size_t count, httplib::DataSink& sink) {
        return first < bytes.size() &&
               sink.write(&bytes[first], std::min(count, bytes.size() - first));
      });
}

void send(httplib::Response& response, int status, const Json& answer) {
  response.status = status;
  send(response, answer.dump(-1, ' ', false, Json::error_handler_t::replace), "application/json");
}

void send_error(httplib::Response& response, const std::exception_ptr& thrown) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Forbidden& error) {
    send(response, 403, {{"error", error.what()}});
  } catch (const std::exception& error) {
    send(response, 400, {{"error", error.what()}});
  }
}

class Server {
 public:
  explicit Server(Workbench& workbench) : workbench_(workbench) {
    http_.set_pre_routing_handler([this](const httplib::Request& request, auto& response) {
      using enum httplib::Server::HandlerResponse;
      const auto [status, cause] = refusal(request);
      if (status != 0) send(response, status, {{"error", cause}});
      return status != 0 ? Handled : Unhandled;
    });
    http_.set_exception_handler(
        [](const auto&, httplib::Response& response, const std::exception_ptr& thrown) {
          send_error(response, thrown);
        });
    http_.set_default_headers({{"Cache-Control", "no-store"},
                               {"Referrer-Policy", "same-origin"},
                               {"X-Content-Type-Options", "nosniff"},
                               {"X-Frame-Options", "DENY"}});
    http_.set_payload_max_length(max_request_bytes);
    // One request to a connection: the unread body of a refused one is then never taken for
    // another.
    http_.set_keep_alive_max_count(1);
    http_.set_keep_alive_timeout(1);
    // httplib's default, SO_REUSEPORT, would let another process listen on our port.
    http_.set_socket_options([](auto socket) {
      const int yes = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, reinterpret_cast<const char*>(&yes), sizeof yes);
    });
    add_routes();
  }

  /// Gives the address to open. @param port  0 for any that is free
  std::string bind(int port) {
    if (port == 0) {
      port = http_.bind_to_any_port(loopback);
    } else if (!http_.bind_to_port(loopback, port)) {
      port = -1;
    }
    if (port < 0) throw tellus::Error("cannot listen on that port; it may be in use");
    port_ = ':' + std::to_string(port);
    return std::string("http://") + loopback + port_ + prefix_;
  }

  /// Serves until `asked_to_end` is set.
  void listen() {
    const std::jthread stopper([&](const std::stop_token& done) {
      constexpr std::chrono::milliseconds interval{50};  // too short for a person to notice
      while (!done.stop_requested()) {
        if (asked_to_end && http_.is_running()) {
          http_.stop();
          return;
        }
        std::this_thread::sleep_for(interval);
      }
    });
    http_.listen_after_bind();
  }

 private:
  /// The status and cause of a refusal; status 0 if there is none. No body has been read yet.
  std::pair<int, const char*> refusal(const httplib::Request& request) const {
    const std::string host = request.get_header_value("Host");
    if (host != loopback + port_ && host != "localhost" + port_)
      return {403, "the Host is not this server"};
    if (request.has_header("Origin") && request.get_header_value("Origin") != "http://" + host)
      return {403, "the request comes from another site"};
    if (!same_secret(std::string_view(request.path).substr(0, prefix_.size()), prefix_))
      return {403, "open the whole address that tellus serve printed"};
    if (request.method == "GET") return {};
    if (request.method != "POST") return {405, "only GET and POST are served"};
    // httplib's own limit does not see a body that is chunked or compressed.
    if (!request.has_header("Content-Length") || request.has_header("Transfer-Encoding") ||
        request.has_header("Content-Encoding"))
      return {411, "a body must be plain, and state its length"};
    const std::string length = request.get_header_value("Content-Length");
    if (std::strtoull(length.c_str(), nullptr, 10) > max_request_bytes)
      return {413, "a request may have 1 MiB at most"};
    return {};
  }

  void add_routes() {
    http_.Post(prefix_ + "api/([a-z]{1,20})", [this](const auto& request, auto& response) {
      send(response, 200,
           workbench_.call(request.matches[1], tellus::io::detail::parse_json(request.body)));
    });
    http_.Get(prefix_ + "result", [this](const auto& request, httplib::Response& response) {
      const fs::path file = workbench_.result_file(request.get_param_value("project"),
                                                   request.get_param_value("name"));
      std::ifstream bytes(file, std::ios::binary);
      response.set_header("Content-Security-Policy",
                          "default-src 'none'; style-src 'unsafe-inline'");
      send(response, {std::istreambuf_iterator(bytes), {}}, media_type(file));
    });
    for (const PageFile& file : page_files) {
      const std::string name(file.name == "index.html" ? "" : file.name);
      http_.Get(prefix_ + name, [file](const auto&, httplib::Response& response) {
        response.set_header("Content-Security-Policy", "default-src 'self'; base-uri 'none'");
        send(response, std::string(file.content), media_type(file.name));
      });
    }
  }

  Workbench& workbench_;
  std::string prefix_ = '/' + new_token() + '/';
  std::string port_;
  httplib::Server http_;
};

struct Serve {
  std::string folder = ".";
  std::vector<std::string> data;
  int port = 0;

  void declare(CLI::App& command) {
    command.add_option("folder", folder, "A project, or the folder in which projects are kept")
        ->capture_default_str();
    command.add_option("--data", data, "A further folder to read from; may be repeated")
        ->type_name("FOLDER")
        ->allow_extra_args(false);
    command.add_option("--port", port, "The port on 127.0.0.1 [any that is free]")
        ->check(CLI::Range(0, 65535));
  }

  void run(const Context& context) const {
    for (const int number : {SIGINT, SIGTERM})
      std::signal(number, [](int) { asked_to_end = true; });

    std::vector<std::string> folders{folder};
    folders.insert(folders.end(), data.begin(), data.end());
    Workbench workbench(Folders(folders), context.executor);
    Server server(workbench);
    std::cout << server.bind(port) << '\n' << std::flush;
    std::cerr << "Open this address in a browser. Ctrl-C ends the server; every choice is saved.\n";
    server.listen();
  }
};

}  // namespace
}  // namespace cli::serve

void cli::add_serve_command(CLI::App& app) {
  add_command<serve::Serve>(app, "serve", "Open the MT workbench in a browser");
}
