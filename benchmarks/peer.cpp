// The peer of the `quickfix` benchmark: a QuickFIX acceptor with one price-time book for each series.
// It takes limit orders, cancels and MassQuotes. It has no trading rules and sends no market data.
//
//   peer SETTINGS_FILE      runs until its standard input closes

#include <netinet/in.h>
#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketAcceptor.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <list>
#include <map>
#include <unordered_map>

// QuickFIX has no setting for the address that it listens on. The library calls this bind instead of the system's.
extern "C" int bind(int socket, const sockaddr* address, socklen_t length) noexcept {
  if (address->sa_family != AF_INET) return syscall(SYS_bind, socket, address, length);
  sockaddr_in loopback = *reinterpret_cast<const sockaddr_in*>(address);
  loopback.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  return syscall(SYS_bind, socket, &loopback, sizeof loopback);
}

namespace {

namespace tag = FIX::FIELD;

const int SERIES_TAGS[] = {tag::Symbol, tag::MaturityMonthYear, tag::MaturityDay, tag::PutOrCall, tag::StrikePrice};
const int ECHOED_TAGS[] = {tag::ClOrdID, tag::SecurityType, tag::OrdType, tag::Price, tag::Account, tag::Text};
enum Side { BUY, SELL };

struct Book;

struct Order {
  Book* book = nullptr;
  Side side = BUY;
  long cents = 0, size = 0, filled = 0, notional = 0, id = 0;
  std::vector<FIX::FieldBase> echoed;
  std::string name;  // empty for a side of a quote
  bool is_resting = false;
  std::list<Order*>::iterator place;

  long leaves() const { return size - filled; }
  long rank() const { return side == BUY ? -cents : cents; }  // lower is better
};

struct Book {
  std::vector<FIX::FieldBase> series;
  std::map<long, std::list<Order*>> levels[2];
  Order quote[2];  // the benchmark has one Market Maker
};

long cents_of(const std::string& price) { return std::lround(std::stod(price) * 100); }

class Peer : public FIX::NullApplication {
 public:
  void fromApp(const FIX::Message& message, const FIX::SessionID& id) throw(
      FIX::FieldNotFound, FIX::IncorrectDataFormat, FIX::IncorrectTagValue, FIX::UnsupportedMessageType) override {
    if (!session_) session_ = FIX::Session::lookupSession(id);
    const std::string& type = message.getHeader().getField(tag::MsgType);
    if (type == "D") {
      new_order(message);
    } else if (type == "F") {
      cancel(message);
    } else if (type == "i") {
      mass_quote(message);
    } else {
      throw FIX::UnsupportedMessageType();
    }
  }

 private:
  Book& book_of(const FIX::FieldMap& fields) {
    std::string key;
    for (int each : SERIES_TAGS) key.append(fields.getField(each)).push_back(' ');
    Book& book = books_[key];
    if (book.series.empty()) {
      for (int each : SERIES_TAGS) book.series.push_back(fields.getFieldRef(each));
    }
    return book;
  }

  void new_order(const FIX::Message& message) {
    Order& order = orders_[message.getField(tag::ClOrdID)];
    if (order.book) throw FIX::IncorrectTagValue(tag::ClOrdID);
    order.name = message.getField(tag::ClOrdID);
    order.book = &book_of(message);
    order.side = message.getField(tag::Side) == "1" ? BUY : SELL;
    order.cents = cents_of(message.getField(tag::Price));
    order.size = std::stol(message.getField(tag::OrderQty));
    order.id = ++last_id_;
    for (int each : ECHOED_TAGS) {
      if (message.isSetField(each)) order.echoed.push_back(message.getFieldRef(each));
    }
    FIX::Message acknowledgement = report(order, '0');
    session_->send(acknowledgement);
    match(order);
  }

  void cancel(const FIX::Message& message) {
    auto found = orders_.find(message.getField(tag::OrigClOrdID));
    if (found == orders_.end()) throw FIX::IncorrectTagValue(tag::OrigClOrdID);
    lift(found->second);
    FIX::Message answer = report(found->second, '4');
    answer.setField(message.getFieldRef(tag::ClOrdID));
    answer.setField(message.getFieldRef(tag::OrigClOrdID));
    session_->send(answer);
    orders_.erase(found);
  }

  void mass_quote(const FIX::Message& message) {
    for (size_t s = 1; s <= message.groupCount(tag::NoQuoteSets); ++s) {
      const FIX::FieldMap& set = message.getGroupRef(s, tag::NoQuoteSets);
      for (size_t e = 1; e <= set.groupCount(tag::NoQuoteEntries); ++e) {
        const FIX::FieldMap& entry = set.getGroupRef(e, tag::NoQuoteEntries);
        Book& book = book_of(entry);
        for (Order& side : book.quote) lift(side);
        post(book, BUY, entry.getField(tag::BidPx), entry.getField(tag::BidSize));
        post(book, SELL, entry.getField(tag::OfferPx), entry.getField(tag::OfferSize));
      }
    }
    FIX::Message answer;
    answer.getHeader().setField(FIX::MsgType("b"));
    answer.setField(message.getFieldRef(tag::QuoteID));
    answer.setField(FIX::QuoteAckStatus(0));
    session_->send(answer);
  }

  void post(Book& book, Side side, const std::string& price, const std::string& size) {
    Order& order = book.quote[side] = Order();
    order.book = &book;
    order.side = side;
    order.cents = cents_of(price);
    order.size = std::stol(size);
    order.id = ++last_id_;
    if (order.size) match(order);
  }

  void match(Order& incoming) {
    auto& contra = incoming.book->levels[incoming.side == BUY ? SELL : BUY];
    while (!contra.empty() && contra.begin()->first + incoming.rank() <= 0) {
      Order& resting = *contra.begin()->second.front();
      long size = std::min(incoming.leaves(), resting.leaves()), cents = resting.cents;
      bool is_done = size == incoming.leaves();
      fill(incoming, size, cents);
      fill(resting, size, cents);
      if (is_done) return;
    }
    std::list<Order*>& queue = incoming.book->levels[incoming.side][incoming.rank()];
    incoming.place = queue.insert(queue.end(), &incoming);
    incoming.is_resting = true;
  }

  // An order that this fills is gone afterwards.
  void fill(Order& order, long size, long cents) {
    order.filled += size;
    order.notional += size * cents;
    FIX::Message answer = report(order, order.leaves() ? '1' : '2');
    answer.setField(FIX::LastShares(size));
    answer.setField(FIX::LastPx(cents / 100.0));
    session_->send(answer);
    if (order.leaves()) return;
    lift(order);
    if (!order.name.empty()) orders_.erase(std::string(order.name));
  }

  void lift(Order& order) {
    if (!order.is_resting) return;
    auto& levels = order.book->levels[order.side];
    auto level = levels.find(order.rank());
    level->second.erase(order.place);
    if (level->second.empty()) levels.erase(level);
    order.is_resting = false;
  }

  FIX::Message report(const Order& order, char status) {
    FIX::Message answer;
    answer.getHeader().setField(FIX::MsgType("8"));
    for (const FIX::FieldBase& each : order.book->series) answer.setField(each);
    for (const FIX::FieldBase& each : order.echoed) answer.setField(each);
    answer.setField(FIX::OrderID(std::to_string(order.id)));
    answer.setField(FIX::ExecID(std::to_string(++last_id_)));
    answer.setField(FIX::ExecTransType('0'));
    answer.setField(FIX::ExecType(status));
    answer.setField(FIX::OrdStatus(status));
    answer.setField(FIX::Side(order.side == BUY ? '1' : '2'));
    answer.setField(FIX::OrderQty(order.size));
    answer.setField(FIX::CumQty(order.filled));
    answer.setField(FIX::LeavesQty(status == '4' ? 0 : order.leaves()));
    answer.setField(FIX::AvgPx(order.filled ? order.notional / 100.0 / order.filled : 0));
    return answer;
  }

  FIX::Session* session_ = nullptr;
  std::unordered_map<std::string, Book> books_;
  std::unordered_map<std::string, Order> orders_;
  long last_id_ = 0;
};

}  // namespace

int main(int count, char** arguments) {
  if (count != 2) {
    std::cerr << "usage: peer SETTINGS_FILE\n";
    return 2;
  }
  FIX::SessionSettings settings(arguments[1]);
  FIX::FileStoreFactory store(settings);
  Peer peer;
  FIX::SocketAcceptor acceptor(peer, store, settings);
  acceptor.start();
  std::cout << "ready" << std::endl;
  std::cin.get();
  acceptor.stop(true);
}
