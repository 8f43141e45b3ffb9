#include "study/field/vtu.h"

#include "core/text.h"
#include "study/results/atomic_file.h"
#include "study/results/convergence_table.h"

#include <cstring>
#include <iomanip>

// deal.II's DataOut wants a DoFHandler for the cells inside our patches, and repeats each node for every cell.
namespace wsm::internal {
namespace {

std::string opening(const std::string &type) {
  constexpr bool is_little_endian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
  return text("<?xml version=\"1.0\"?>\n<VTKFile type=\"", type,
              "\" version=\"1.0\" header_type=\"UInt64\" byte_order=\"", is_little_endian ? "Little" : "Big",
              "Endian\">\n<", type, ">\n");
}

std::string closing(const std::string &type) {
  return "</" + type + ">\n</VTKFile>\n";
}

std::string attributes(const std::string &type, const std::string &name, int n_components) {
  std::string escaped;
  for (const char c : name)
    escaped += std::strchr("<>&\"", c) ? text("&#", static_cast<int>(c), ';') : std::string(1, c);
  return text(" type=\"", type, "\" Name=\"", escaped, '"',
              n_components > 1 ? text(" NumberOfComponents=\"", std::max(n_components, 3), '"') : "");
}

void write_base64(AtomicFile &file, const unsigned char *bytes, std::size_t size) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  constexpr std::size_t chunk = 3 << 14;
  std::string encoded(chunk / 3 * 4, '=');
  for (const unsigned char *end = bytes + size; bytes < end;) {
    char *next = encoded.data();
    for (const unsigned char *stop = bytes + std::min<std::size_t>(chunk, end - bytes); bytes < stop;
         bytes += 3, next += 4) {
      const std::ptrdiff_t left = end - bytes;
      const unsigned bits = bytes[0] << 16 | (left > 1 ? bytes[1] << 8 : 0) | (left > 2 ? bytes[2] : 0);
      next[0] = digits[bits >> 18];
      next[1] = digits[bits >> 12 & 63];
      next[2] = left > 1 ? digits[bits >> 6 & 63] : '=';
      next[3] = left > 2 ? digits[bits & 63] : '=';
    }
    file << std::string_view(encoded.data(), next - encoded.data());
  }
}

template <class Number>
void write_array(AtomicFile &file, const std::string &described, const std::vector<Number> &values) {
  // The length and the data are encoded as one stream; nine bytes end on a whole digit.
  const std::uint64_t size = values.size() * sizeof(Number);
  const auto *bytes = reinterpret_cast<const unsigned char *>(values.data());
  std::array<unsigned char, 9> head = {};
  std::memcpy(head.data(), &size, sizeof size);
  head[8] = bytes[0];
  file << "<DataArray" << described << " format=\"binary\">";
  write_base64(file, head.data(), head.size());
  write_base64(file, bytes + 1, size - 1);
  file << "</DataArray>\n";
}

std::vector<double> in_three_dimensions(std::vector<double> values, std::size_t n) {
  if (n != 2)
    return values;
  std::vector<double> padded(values.size() / 2 * 3);
  for (std::size_t k = 0; k < values.size(); ++k)
    padded[k / 2 * 3 + k % 2] = values[k];
  return padded;
}

/// Cells of degree 2 are cut into linear ones.
std::vector<std::int32_t> connectivity(const Level &level) {
  constexpr std::array vtk_order = {0, 1, 3, 2, 4, 5, 7, 6};
  std::vector<int> places;
  for (int part = 0; part < power(level.degree, level.dimension); ++part)
    for (int corner = 0; corner < 1 << level.dimension; ++corner) {
      int &place = places.emplace_back();
      for (int d = 0; d < level.dimension; ++d)
        place += ((part >> d & 1) + (vtk_order[corner] >> d & 1)) * power(level.degree + 1, d);
    }
  std::vector<std::int32_t> nodes;
  nodes.reserve(places.size() * level.n_cells());
  for (std::size_t first = 0, n = level.nodes_per_cell(); first < level.cell_nodes.size(); first += n)
    for (const int place : places)
      nodes.push_back(level.cell_nodes[first + place]);
  return nodes;
}

std::vector<std::int32_t> region_numbers(const Level &level) {
  std::vector<std::int32_t> numbers;
  for (const PatchKey &key : level.patch_keys)
    numbers.insert(numbers.end(), power(level.degree * level.patch_size, level.dimension),
                   level.places->region_number(level.places->region_id(coarse_cell_of(key))));
  return numbers;
}

void write_piece(const std::filesystem::path &path, const Level &level, const std::vector<NodalField> &local_fields) {
  const std::vector<std::int32_t> nodes = connectivity(level);
  std::vector<std::int32_t> ends(nodes.size() >> level.dimension);
  for (std::size_t cell = 0; cell < ends.size(); ++cell)
    ends[cell] = static_cast<std::int32_t>((cell + 1) << level.dimension);

  AtomicFile file(path);
  file << opening("UnstructuredGrid")
       << text("<Piece NumberOfPoints=\"", level.n_local(), "\" NumberOfCells=\"", ends.size(), "\">\n<Points>\n");
  write_array(file, attributes("Float64", "points", 3), in_three_dimensions(level.coordinates, level.dimension));
  file << "</Points>\n<Cells>\n";
  write_array(file, attributes("Int32", "connectivity", 1), nodes);
  write_array(file, attributes("Int32", "offsets", 1), ends);
  write_array(file, attributes("UInt8", "types", 1),
              std::vector<std::uint8_t>(ends.size(), level.dimension == 2 ? 9 : 12));
  file << "</Cells>\n<PointData>\n";
  for (const NodalField &field : local_fields)
    write_array(file, attributes("Float64", field.name, field.n_components), field.values);
  file << "</PointData>\n";
  if (level.places->has_regions()) {
    file << "<CellData>\n";
    write_array(file, attributes("Int32", "region", 1), region_numbers(level));
    file << "</CellData>\n";
  }
  file << "</Piece>\n" << closing("UnstructuredGrid");
  file.commit();
}

} // namespace

std::string write_vtu(const std::filesystem::path &directory, const std::string &stem, const Level &level,
                      const std::vector<NodalField> &fields) {
  const MpiCommunicator &communicator = level.communicator();
  const auto piece_name = [&](int rank) {
    return communicator.size() == 1 ? stem + ".vtu" : text(stem, '.', rank, ".vtu");
  };
  std::vector<NodalField> local_fields;
  local_fields.reserve(fields.size());
  for (const auto &[name, n, values] : fields)
    local_fields.push_back({name, n, in_three_dimensions(level.layout().with_ghosts(values.data(), n), n)});
  const std::vector<double> n_cells = communicator.gather({static_cast<double>(level.n_cells())});

  communicator.together([&] {
    if (level.n_cells() > 0)
      write_piece(directory / piece_name(communicator.rank()), level, local_fields);
    if (communicator.size() == 1 || communicator.rank() > 0)
      return;
    std::string list = opening("PUnstructuredGrid") + "<PPoints><PDataArray" + attributes("Float64", "points", 3) +
                       "/></PPoints>\n<PPointData>\n";
    for (const NodalField &field : fields)
      list += "<PDataArray" + attributes("Float64", field.name, field.n_components) + "/>\n";
    list += "</PPointData>\n";
    if (level.places->has_regions())
      list += "<PCellData><PDataArray" + attributes("Int32", "region", 1) + "/></PCellData>\n";
    for (int rank = 0; rank < communicator.size(); ++rank)
      list += n_cells[rank] > 0 ? "<Piece Source=\"" + piece_name(rank) + "\"/>\n" : "";
    write_file(directory / (stem + ".pvtu"), list + closing("PUnstructuredGrid"));
  });
  return communicator.size() == 1 ? piece_name(0) : stem + ".pvtu";
}

std::string pvd_text(const std::vector<std::pair<double, std::string>> &files) {
  std::string list = opening("Collection");
  for (const auto &[time, name] : files)
    if (!name.empty())
      list += text("<DataSet timestep=\"", exact_text(time), "\" part=\"0\" file=\"", name, "\"/>\n");
  return list + closing("Collection");
}

} // namespace wsm::internal
