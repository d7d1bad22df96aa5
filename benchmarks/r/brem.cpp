// BREM's mode as least squares, as in tests/plain_brem.py. Data are ln(I/q), with NA in gaps.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(adult);
  DATA_VECTOR(recruit);
  PARAMETER_VECTOR(x);
  PARAMETER_VECTOR(z);
  Type squares = ((x - x.mean()) / 0.376).square().sum() + ((z - z.mean()) / 0.246).square().sum();
  Type biomass = exp(adult(0));
  for (int t = 0; t < x.size(); t++) {
    if (!std::isnan(asDouble(adult(t)))) squares += pow((adult(t) - log(biomass)) / 0.2, 2);
    if (!std::isnan(asDouble(recruit(t)))) squares += pow((recruit(t) - x(t)) / 0.15, 2);
    biomass = exp(x(t)) + exp(z(t)) * biomass;
  }
  return squares / 2;
}
